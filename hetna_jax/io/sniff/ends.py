"""Which two columns of a table hold the nodes. A guess that the content opposes is refused."""

from itertools import combinations, permutations

from hetna_jax.io.options import flag
from hetna_jax.io.rows.cells import is_number
from hetna_jax.io.rows.source import shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers, refusals
from hetna_jax.io.sniff.layout import Layout
from hetna_jax.io.sniff.matrices import find_matrix
from hetna_jax.io.sniff.profiles import (
    NAMES_OF_EDGES,
    REMARKS,
    Profile,
    filled_places,
    likeness,
    loops,
    profiles,
    shared,
)
from hetna_jax.io.sniff.top import counts_rows

_RELATIONS = {"pp", "pd", "--", "->"}


def usual_ends(table: Table) -> tuple[int, int]:
    """A named pair of columns, or else the first two that are not named as something else."""
    if pair := headers.end_columns(_titles(table)):
        return pair
    places = filled_places(table)
    if len(places) < 2:
        raise table.source.error(
            None,
            f"two names a row are needed, but {shown(' '.join(table.sample[0]).strip())} is one. "
            f"Check the file, or set {flag('separator')}.",
        )
    if table.header and len(places) > 2:
        others = headers.SCORE_WORDS | headers.TYPE_WORDS
        likely = [
            place
            for place in places
            if headers.key(table.header[place])
            and not headers.named(table.header[place], others)
            and not (place == places[0] and counts_rows(table, place))
        ]
        places = likely if len(likely) > 1 else places
    return places[0], places[1]


def node_columns(table: Table) -> Layout:
    """The ends of the edges, and their color where the layout implies one."""
    ends = usual_ends(table)
    refusals.refuse_names_inside(table, ends)
    if not headers.end_columns(_titles(table)) and (synapse := _synapse_columns(table)):
        return Layout(synapse)
    if table.header and (named := _by_titles(table, _titles(table), ends)):
        return named
    refusals.refuse_neighbor_lists(table)
    refusals.refuse_sideways(table)
    bare = table.header is None and table.width - len(table.aside) == 2
    if bare and set(table.values(ends[0])) & set(table.values(ends[1])) - {"0", "1"}:
        return Layout(ends)
    a, b, others = profiles(table, ends)
    if better := _better_pair(a, b, others):
        left = [column for column in (a, b, *others) if column not in better]
        relations = [column for column in left if column.values != {"."}]  # N-Triples end so.
        if len(relations) == 1 and _are_relations(relations[0], better):
            table.source.notes.append("its rows were read as triples")
            return Layout((better[0].place, better[1].place), relations[0].place)
        raise refusals.unclear(table, better, left[0])
    if shared(a, b) and a.measured == b.measured:
        refusals.refuse_matrix(table, a, b, others)
    else:
        refusals.refuse_rivals(table, a, b, others)
        refusals.refuse_node_table(table, a, b, others)
    refusals.doubt_square(table, a, b)
    return Layout(ends)


def triple_columns(table: Table) -> Layout:
    """The relation stands between the nodes, unless the header or the names say otherwise."""
    places = [place for place in filled_places(table) if not table.header or table.header[place]]
    if len(places) < 3:
        raise table.source.error(
            None, f"triples need three columns, but it has {len(places)}. Drop {flag('format')}."
        )
    ends = headers.end_columns(_titles(table))
    if ends is None:
        a, b, others = profiles(table, (places[0], places[1]))
        c = next((column for column in others if column.place == places[2]), b)
        pairs = [(x, y) for x, y in ((a, c), (a, b), (b, c)) if not x.numeric and shared(x, y)]
        first, second = max(pairs, key=lambda pair: likeness(*pair), default=(a, c))
        ends = first.place, second.place
    rest = [place for place in places if place not in ends]
    named = (p for p in rest if table.header and headers.names_edge_type(table.header[p]))
    between = (place for place in rest if min(ends) < place < max(ends))
    return Layout(ends, next(named, next(between, rest[0])))


def _synapse_columns(table: Table) -> tuple[int, int] | None:
    """pre and post, wherever they stand, unless they are measurements before and after."""
    titles = list(enumerate(_titles(table)[:30]))
    for (first, one), (second, other) in permutations(titles, 2):
        if headers.is_synapse(one, other) and not headers.named(one, REMARKS):
            pre, post, others = profiles(table, (first, second))
            rivals = [c for c in others if c.place < min(first, second) and not c.numeric]
            return (
                (first, second)
                if not pre.measured and shared(pre, post) and len(rivals) < 2
                else None
            )
    return None


def _titles(table: Table) -> list[str]:
    return ["" if p in table.aside else title for p, title in enumerate(table.header or ())]


def end_columns(table: Table) -> tuple[int, int]:
    """The two columns of a table of pairs of names, such as an alignment."""
    ends = usual_ends(table)
    if not (table.header and headers.end_columns(table.header)):
        if table.width > 3 and find_matrix(table):
            raise table.source.error(None, "this looks like a matrix. Give two names on each row.")
        _refuse_misplaced_names(table, ends)
    return ends


def _refuse_misplaced_names(table: Table, ends: tuple[int, int]) -> None:
    """For pairs of names: refuse `a -> b` and `1 a b`, whose first two columns are not the pair."""
    first, second = (table.values(place) for place in ends)
    later = [
        p for p in filled_places(table) if p > ends[1] and not any(map(is_number, table.values(p)))
    ]
    numbered = counts_rows(table, ends[0]) and not any(map(is_number, second))
    if later and (
        set(second) <= _RELATIONS or (numbered and len(set(table.values(later[0]))) == len(first))
    ):
        raise table.source.error(
            None,
            f"it is not clear which columns of {shown(' '.join(table.sample[0]))} hold the names. "
            "Put them first, or call them source and target in a header.",
        )


def _by_titles(table: Table, header: list[str], ends: tuple[int, int]) -> Layout | None:
    """Where two titles mirror each other, as x_id and y_id do."""
    if any(
        headers.are_placeholders(sorted(header[at : at + 3])) for at in (0, 1) if header[at + 2 :]
    ):
        return None
    pairs = headers.mirrored(header)
    layer = next((pair[0] for pair, stem in pairs.items() if "layer" in stem), None)
    if headers.end_columns(header):
        return Layout(_past_provenance(table, header, ends), layer)
    layers = [place for place, title in enumerate(header) if "layer" in headers.words(title)]
    first = ends[ends[0] in layers]
    for pair, stem in pairs.items():
        if pair[0] == first and pair != ends and not stem & REMARKS:
            if len(header) == 3 and pair == (0, 2) and not all(map(is_number, table.values(1))):
                return Layout(pair, 1)
            return Layout(pair, next((place for place in layers if place not in pair), None))
    return Layout(ends, layer) if ends in pairs else None


def _past_provenance(table: Table, header: list[str], ends: tuple[int, int]) -> tuple[int, int]:
    """In `drug,target,source`, the source is the database that the row came from."""
    if [headers.key(header[place]) for place in ends] != ["source", "target"] or table.width < 3:
        return ends
    if set(table.values(ends[0])) & set(table.values(ends[1])):
        return ends
    source, target, others = profiles(table, ends)
    for other in () if shared(source, target) else others:
        if other.is_remark or other.measured or headers.key(other.title) in NAMES_OF_EDGES:
            continue
        out_of_order = other.place < target.place < source.place and not other.numeric
        if other.says_node and out_of_order and len(source) <= len(other):
            return other.place, target.place
        if out_of_order or (other.says_node and len(source) < min(len(other), 64)):
            raise refusals.unclear(
                table, (other, target), None, "'source' may be a row's origin, so "
            )
    return ends


def _better_pair(a: Profile, b: Profile, others: list[Profile]) -> tuple[Profile, Profile] | None:
    """Two other columns whose values are more alike, as the two ends of edges are."""
    if a.says_node and b.says_node:
        return None
    columns = sorted([a, b, *(c for c in others if not c.is_remark)], key=lambda c: c.place)
    fitting = [
        (x, y)
        for x, y in combinations([column for column in columns if not column.measured], 2)
        if (x, y) != (a, b) and x.numeric == y.numeric and shared(x, y)
        if (_numbers_fit if x.numeric else _names_fit)(x, y, a, b)
    ]
    if not fitting and others and b.values <= _RELATIONS and not others[0].numeric:
        return a, others[0]
    return max(fitting, key=lambda pair: (min(map(len, pair)) > 2, likeness(*pair)), default=None)


def _names_fit(x: Profile, y: Profile, a: Profile, b: Profile) -> bool:
    """Whether `x` and `y` should replace `a` and `b`. Two columns of node types are alike too."""
    own, smaller = likeness(a, b), min(len(x), len(y))
    replaced = min(len(column) for column in (a, b) if column not in (x, y))
    if x in (a, b):
        varied = smaller >= replaced or shared(x, y) > smaller / 5 > replaced / 20
    else:
        varied = smaller > replaced
    return varied and own < 0.02 and likeness(x, y) > 1.3 * own


def _numbers_fit(x: Profile, y: Profile, a: Profile, b: Profile) -> bool:
    """Small numbers are alike by chance, so `a` and `b` must also look wrong."""
    own, alike, rows, smaller = likeness(a, b), likeness(x, y), len(a.cells), min(len(x), len(y))
    replaced = min(len(column) for column in (a, b) if column not in (x, y))
    if x not in (a, b) and smaller <= 10:
        return False
    # A layer or a relation, taken for a node, gives self-loops and the same edge many times.
    lost = rows - len({(u, v) for u, v in zip(a.cells, b.cells, strict=True) if u != v})
    telling = loops(a, b) > 1 or (lost > 1 and replaced <= max(2, smaller / 2))
    if replaced < smaller and 4 * lost >= rows and telling and not loops(x, y):
        return alike >= 0.2
    if x is a and own < 0.02 and 3 * replaced < smaller and shared(x, y) > max(5, shared(a, b)):
        return True
    counts_edges = len(a) == rows > 10 and own < 0.1
    wrong = lost >= max(2, rows / 20) or ((own == 0 or counts_edges) and alike >= 0.2)
    first_is_a_time = x is b and (smaller > 10 or (len(a) == rows > 4 and not loops(x, y)))
    return wrong and alike >= max(0.1, 1.3 * own) and (replaced < smaller or first_is_a_time)


def _are_relations(column: Profile, ends: tuple[Profile, Profile]) -> bool:
    apart = not any(shared(column, end) > len(column) / 10 for end in ends)
    few = len(column) <= max(map(len, ends)) and len(column) < len(column.cells)
    return apart and few and not column.numeric
