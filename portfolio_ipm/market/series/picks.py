"""From the columns of numbers to one column for each asset, by headings and by values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.field_evidence import FieldEvidence
from portfolio_ipm.market.series.fields import (
    PROBE,
    Pick,
    Roles,
    choose_field,
    income_note,
    is_export,
    passed_over,
    unweighted,
)
from portfolio_ipm.market.series.header import (
    Pairs,
    headings_of,
    is_ragged,
    known_pairs,
    possible_pairs,
    stated_name,
)
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.vocabulary import QuoteField, field_of
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing

# Weighs groups of columns that each have the same fields in the same order.
Judge = Callable[[Sequence[Sequence[int]]], FieldEvidence]

# No export has more fields than this. Of a wider table, only the first columns are weighed.
MOST_FIELDS = 40
NO_ASSETS = (QuoteField.WITHIN, QuoteField.OTHER, QuoteField.VOLUME)
CHANGES = (QuoteField.CHANGE, QuoteField.TOTAL_RETURN)


@dataclass(frozen=True)
class Choice:
    """`refused` are picked columns that are no assets, each with the message that says so. `unused`
    are the headings of fields that were not picked."""

    picks: list[Pick]
    headed: bool = True
    refused: Mapping[int, str] = field(default_factory=dict)
    unused: Sequence[str] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def pick_columns(
    table: Table, columns: list[int], long: bool, judge: Judge, request: DataRequest, stem: str
) -> Choice:
    """A `long` table names its assets in a column of its own."""
    wanted, names = request.value_column, headings_of(table, columns)
    headed = names is not None
    if names is None:
        # A bare number counts the file's columns, and A1, A2, ... only those of values.
        bare = wanted.strip().isdecimal() if wanted else long
        names = {c: str(c + 1) if bare else f"A{n}" for n, c in enumerate(columns, 1)}
        if len(columns) == 1 and not (long or wanted):
            return Choice([Pick("", columns[0], columns[0])], headed)
    # Columns that are asked for by name are assets, unless the name is also the file's.
    own = set() if long or wanted else set(names.values()) - {stem}
    asked, left = (
        own & {*request.assets},
        {c: n for c, n in names.items() if n not in own & {*request.exclude}},
    )
    alone = len(request.files) < 2 and (len(asked) == 1 or len(left) == 1 < len(names))
    if not (long or alone) and (pairs := known_pairs(table, columns, wanted)):
        if not is_ragged(pairs):
            return _by_asset(table, pairs, {}, request)
        if not (asked or wanted):
            raise InputError(
                f"{table.source} has the columns {listing(list(names.values()), 8)}, and it is not "
                f"clear which hold prices or returns of assets. Name those with {option('assets')}."
            )
    known = long or bool(wanted) or is_export(list(names.values()))
    if not (known or asked):
        for pairs in possible_pairs(table, columns):
            if roles := _roles_by_asset(pairs, judge):
                return _by_asset(table, pairs, roles, request)
    # Headings may be all that is needed; but a return beside a price may be a total return.
    settled = wanted or (known and not {None, QuoteField.RETURN} & {*map(field_of, names.values())})
    weighed = columns if len(columns) <= MOST_FIELDS else columns[:PROBE]
    verdict = FieldEvidence({}) if settled or len(columns) == 1 else judge([weighed])
    roles = {weighed[position]: role for position, role in verdict.roles.items()}
    one_asset = verdict.one_asset and weighed == columns
    benchmark = own & {*request.also}
    if alone or not left or not (known or (one_asset and not asked and not benchmark)):
        # A change is an asset among other returns, or once its price is left out.
        unfit = NO_ASSETS if request.exclude or verdict.returns else NO_ASSETS + CHANGES
        fields = {column: role for column, role in sorted(roles.items()) if role in unfit}
        return _assets(table, names, headed, fields, asked | benchmark, asked)
    pairs = {column: (stated_name(table), name) for column, name in left.items()}
    choice = _by_asset(table, pairs, roles, request)
    warnings = [*_doubts(table.source, left, choice.picks, roles, known, long or bool(wanted))]
    unused = [name for name in names.values() if name != choice.picks[0].field]
    return Choice(choice.picks, headed, {}, unused, choice.notes, [*warnings, *choice.warnings])


def _roles_by_asset(pairs: Pairs, judge: Judge) -> Roles:
    """If the values bear out that each asset has these fields."""
    groups: dict[str, list[int]] = {}
    for column in sorted(pairs, key=lambda column: pairs[column][1]):
        groups.setdefault(pairs[column][0], []).append(column)
    own = list(groups.values())
    if len(own[0]) > MOST_FIELDS or not (verdict := judge(own[:MOST_FIELDS])).one_asset:
        return {}
    return {group[position]: role for group in own for position, role in verdict.roles.items()}


def _by_asset(table: Table, pairs: Pairs, roles: Roles, request: DataRequest) -> Choice:
    fields: dict[str, dict[int, str]] = {}
    for column, (asset, name) in pairs.items():
        fields.setdefault(asset, {})[column] = name
    picks, source = [], table.source
    for asset, own in fields.items():
        pick = choose_field(asset, own, request.value_column, source, roles)
        # A repeated heading is taken twice, so that the two columns are compared.
        again = [c for c, name in own.items() if name == pick.field and c != pick.column]
        picks += [pick, *(Pick(asset, column, column, pick.field) for column in again)]
    first, own = picks[0], fields[picks[0].asset]
    warnings = [] if request.weighted else [*unweighted(source, own, first)]
    if request.value_column:
        return Choice(picks, warnings=warnings)
    if first.column in roles and field_of(first.field) is None:
        what = "adjusted close" if roles[first.column] is QuoteField.ADJUSTED else "close"
        others = listing([name for name in own.values() if name != first.field], 4)
        warnings.append(
            f"{source}: by its values, {first.field} is the "
            f"{'return' if roles[first.column] is QuoteField.RETURN else what} of an asset whose "
            f"other fields are {others}. If not, name the column with {option('value_column')}, "
            f"or several assets with {option('assets')}."
        )
    warnings += passed_over(source, own, first, roles)
    return Choice(picks, notes=[*income_note(own, first, roles)], warnings=warnings)


def _doubts(
    source: str, names: Mapping[int, str], picks: list[Pick], roles: Roles, known: bool, sure: bool
) -> list[str]:
    """Columns beside one asset's close may be assets too, if none is a field that we know."""
    others = {column: name for column, name in names.items() if column != picks[0].column}
    unknown = all(field_of(name) is None and c not in roles for c, name in others.items())
    if sure or not (known and others and unknown and len(picks) == 1):
        return []
    return [
        f"{source} was read as one asset, from {picks[0].field}, without "
        f"{listing(list(others.values()), 4)}. If those are assets too, rename {picks[0].field}."
    ]


def _assets(
    table: Table,
    names: Mapping[int, str],
    headed: bool,
    fields: Roles,
    named: set[str],
    asked: set[str],
) -> Choice:
    """A column for each asset. The `fields` among them are refused, unless they are `named`."""
    for column in (column for column, name in names.items() if not name and not asked):
        raise InputError(
            f"{table.place(0, column)} has numbers but no name. Name the column; "
            "if numbers hold the separator, put them in quotation marks."
        )
    what = {
        column: "the change" if role in CHANGES else "a volume, open, high or low"
        for column, role in fields.items()
    }
    refused = {
        column: f"{table.source}: by its values, {names[column]} is no asset, but {what[column]} "
        "of another column. If the table is of one asset, name its close with "
        f"{option('value_column')}; if it is of several, name their closes with {option('assets')}."
        for column in fields
        if names[column] not in named
    }
    warnings = []
    doubtful = [names[c] for c, role in fields.items() if names[c] in asked and role in NO_ASSETS]
    if len(asked) > 1 and doubtful:
        warnings.append(
            f"{table.source}: took {listing(doubtful, 4)} as asked, but the values are like "
            "a volume, open, high or low of another column."
        )
    picks = [Pick(name, column, column) for column, name in names.items() if name]
    return Choice(picks, headed, refused, warnings=warnings)
