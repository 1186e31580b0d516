"""How the names of the weights and of the rules begin in an exported model.

They are apart from the export, so that reporting on an LP file loads no model.
"""

WEIGHT, RULE = "w_", "rule_"
