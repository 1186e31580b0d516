"""The risk models. A new one is a file here and a line in the catalogue."""

from importlib import import_module

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.catalogue import SUMMARIES
from portfolio_ipm.models.risk import RiskModel
from portfolio_ipm.text import suggestion

MODELS: dict[str, RiskModel] = {
    name: import_module(f"{__name__}.{name.replace('-', '_')}").MODEL for name in SUMMARIES
}


def model_named(name: str, where: str = "--model") -> RiskModel:
    model = MODELS.get(str(name).strip().lower().replace("_", "-"))
    if model is None:
        raise InputError(f"{where}: there is no model '{name}'. {suggestion(str(name), MODELS)}")
    return model
