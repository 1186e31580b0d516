"""Optional dependencies: a missing one is an error that gives the install command."""

from importlib.util import find_spec

from portfolio_ipm.errors import InputError


def require(extra: str, purpose: str, *modules: str) -> None:
    """Refuse `purpose`, such as '--html', unless the extra's top-level modules are installed."""
    if missing := [name for name in modules if find_spec(name) is None]:
        raise InputError(
            f"{purpose} needs {' and '.join(missing)}. In the folder that you installed "
            f'portfolio-ipm from, run: pip install ".[{extra}]"'
        )
