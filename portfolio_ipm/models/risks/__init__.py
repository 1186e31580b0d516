"""The risk models. A new one is a file here and a line in `MODELS`."""

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.risk import RiskModel
from portfolio_ipm.models.risks import cdar, cvar, mad, max_drawdown, max_return, maximin, variance
from portfolio_ipm.text import suggestion

MODELS = {
    each.MODEL.name: each.MODEL
    for each in (maximin, mad, cvar, cdar, max_drawdown, variance, max_return)
}


def model_named(name: str, where: str = "--model") -> RiskModel:
    model: RiskModel | None = MODELS.get(str(name).strip().lower().replace("_", "-"))
    if model is None:
        raise InputError(f"{where}: there is no model '{name}'. {suggestion(str(name), MODELS)}")
    return model
