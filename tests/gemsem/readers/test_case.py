import contextlib

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import InputError
from gemsem import load_case
from gemsem.readers._case import read_case
from gemsem.readers._examples import example_text
from gemsem.readers._table import read_table
from gemsem.readers._text import decode

CLEAN = example_text("anchored-mass").replace("# The", "# Café: the")
TABLE = "x,displacement,velocity\n1,0,0\n1.5,0.25,-0.125\n3,0,0\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]


def read(text):
    return read_case(text, "case.toml", lambda _: TABLE)


def meaning(case):
    return case.problem, case.initial.displacement, case.initial.velocity, case.x.tolist(), case.t.tolist()


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, newline):
    (tmp_path / "case.toml").write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert meaning(load_case(tmp_path / "case.toml")) == meaning(read(CLEAN))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("[[scatterer]]", "[[Scatterer]]"),
        ("[[scatterer]]", "[scatterer]"),
        ("mass =", "MASS ="),
        ('"anchor"', '"Anchor"'),
        ("leftward", "Leftward"),
        ("from = -5", "from = −5"),
        ("at = 0", 'at = "0.0"'),
    ],
)
def test_other_spellings_change_nothing(clean, typed):
    assert meaning(read(CLEAN.replace(clean, typed))) == meaning(read(CLEAN))


def test_values_are_exact_and_may_depend_on_each_other():
    case = read(
        '[parameters]\nb = "2μ"\nμ = 0.1000000000000000000000001\n[[layer]]\nfrom = -inf\nto = 1\ndensity = "b"'
    )
    assert case.problem.parameters == {"μ": sp.Rational(10**24 + 1, 10**25)}
    assert (case.problem.layers[0].start, str(case.problem.layers[0].density)) == (-sp.oo, "2*μ")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[scatterer]]\nat = 0\nmas = 1", "scatterer 1 has an unknown key 'mas': did you mean 'mass'"),
        ("[[scaterer]]\nat = 0", "did you mean 'scatterer'"),
        ("[[layer]]\nfrom = 0\ntoo = 1\ndensity = 1", "did you mean 'to'"),
        ("[output]\nx = {from = 0, to = 1, point = 3}", "did you mean 'points'"),
        ("[[scatterer]]\nmass = 1", "needs the key 'at'"),
        ("[[scatterer]]\nat = 0\nmass = -1", "scatterer 1 mass cannot be negative"),
        ("[[scatterer]]\nat = 0\nspring = nan", "scatterer 1 spring must be a finite number"),
        ("[[scatterer]]\nat = 0\nmass = true", "scatterer 1 mass must be a number"),
        ("[[scatterer]]\nat = 0\nmass = 1e99999999", "scatterer 1 mass: a number must be"),
        ("[[scatterer]]\nat = 0\nmass = 0,5", "decimals take a point"),
        ("[[scatterer]]\nat = 0\nmass = M", "needs quotes"),
        ('[[scatterer]]\nat = "x"', "scatterer 1 at: cannot read"),
        ("[[scatterer]]\nat = 0\nvelocity = 1", "scatterer 1 velocity needs"),
        ('[left]\nkind = "ancor"\nat = 0', "did you mean 'anchor"),
        ('[left]\nkind = "free"', "left needs the key 'at'"),
        ("[left]\nat = 0", "no kind"),
        ('[parameters]\na = "b"\nb = "a"', "in a circle"),
        ("[parameters]\nomega = 1", "needs another name"),
        ('[parameters]\n"a%b" = 1', "needs another name"),
        ('[initial]\nvelocity = "leftwards"', "did you mean 'leftward'"),
        ('[initial]\nfile = "f.csv"\ndisplacement = "x"', "given twice"),
        ("[output]\nt = {from = 0, to = 1, points = 1e12}", "output t points"),
        ("format = 2", "upgrade gemsem"),
        ("string = 3", "string must be a table"),
        ("a = " + "[" * 5000, "too deep"),
    ],
)
def test_bad_cases_name_the_key(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_missing_and_huge_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="did you mean 'mass-spring'"):
        load_case("mass-sprung")
    (tmp_path / "big.toml").write_bytes(b"#" * 2**21)
    with pytest.raises(InputError, match="larger than the limit"):
        load_case(tmp_path / "big.toml")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.replace(",", "\t").upper(),
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "Mesuré: x and displacement, May\n\n" + TABLE.replace("\n", "\n,,\n"),
        'sep=,\n"Velocity (m/s)","X (m)","Displacement (m)"\n0,3,0\n"-0,125","1,5","0,25"\n0,1,0',
        "# x u v\n1  0 0\n1.5 2.5E-1 -.125\n 3 0 0\n",
        TABLE.partition("\n")[2],
        TABLE.replace("\n", "\nm,m,m/s\n", 1),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, table, encoding):
    (tmp_path / "pluck.csv").write_bytes(table.encode(encoding))
    (tmp_path / "case.toml").write_text('[initial]\nfile = "pluck.csv"')
    initial = load_case(tmp_path / "case.toml").initial
    assert np.array([initial.displacement.x, initial.displacement.values, initial.velocity.values]).tolist() == [
        [1, 1.5, 3],
        [0, 0.25, 0],
        [0, -0.125, 0],
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("x\tu\n1,000\t0\n2,500\t1\n", "line 2: the comma in '1,000' may mark decimals or thousands"),
        ("x;u\n1.000;0,5\n2;1\n", "decimals or thousands"),
        ("x,u\n1,5,0,25\n2,1\n", "line 2: there are 4 cells"),
        ("x,u\n0,1\n#DIV/0!,1\n2,1\n", "line 3: x must be a finite number"),
        ("x,u\n0,1\n1,nan\n", "displacement must be a finite number"),
        ("x,u\n0,1\n1\n", "line 3"),
        ("x,displacment\n0,1\n1,1\n", "did you mean 'displacement'"),
        ("x,u,velocty\n0,1,1\n1,1,1\n", "did you mean 'velocity'"),
        ("x,u\n0,1\n", "at least two rows"),
    ],
)
def test_doubtful_tables_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        read_table(table, "t.csv")


def test_units_are_never_dropped_in_silence():
    assert "not converted" in read_table("x (mm),u\n0,1\n1,1\n", "t.csv").notes[0]


SECTIONS = [
    "[parameters]",
    "[string]",
    "[left]",
    "[right]",
    "[[scatterer]]",
    "[[layer]]",
    "[initial]",
    "[output]",
]
KEYS = [
    "M",
    "at",
    "mass",
    "spring",
    "velocity",
    "from",
    "to",
    "density",
    "kind",
    "x",
    "t",
    "displacement",
    "file",
    "interpolation",
    "format",
    "title",
    "tension",
]
VALUES = [
    "0",
    "1",
    "-2.5",
    "inf",
    "nan",
    "1e400",
    "true",
    '"M"',
    '"1/M"',
    '"x"',
    '"anchor"',
    '"sqrt(-M)"',
    '""',
    "[]",
    "[1, [2]]",
    "{}",
    "{from = 0, to = 1, points = 3}",
    "2020-01-01",
]
lines = st.one_of(
    st.sampled_from(SECTIONS), st.builds("{} = {}".format, st.sampled_from(KEYS), st.sampled_from(VALUES))
)
edits = st.tuples(st.integers(0, 30), st.sampled_from(VALUES))


def edited(changes):
    rows = [row for row in CLEAN.splitlines() if row and row[0] != "#"]
    for index, value in changes:
        key, equals, _ = rows[index % len(rows)].partition("=")
        rows[index % len(rows)] = key + equals + value * bool(equals)
    return "\n".join(rows).encode()


@settings(max_examples=600)
@given(
    st.one_of(
        st.binary(max_size=40),
        st.lists(lines, max_size=6).map(lambda rows: "\n".join(rows).encode()),
        st.lists(edits, max_size=2).map(edited),
    )
)
def test_any_case_file_gives_a_case_or_a_refusal(raw):
    with contextlib.suppress(InputError):
        assert read(decode(raw, "case.toml")[0]).problem.tension is not None


@settings(max_examples=600)
@given(
    st.sampled_from(["", "x,u\n", "x;u;v\n", "x\tu\n"]),
    st.one_of(st.text(max_size=30), st.text('0123.,,;;\t\n\n\n e-"#', max_size=30)),
)
def test_any_table_gives_finite_columns_or_a_refusal(header, body):
    with contextlib.suppress(InputError):
        assert all(
            np.isfinite(column).all() and len(column) > 1 for column in read_table(header + body, "t").columns.values()
        )
