import csv
import logging
import tracemalloc

import numpy as np
import pytest

from runner.cases.queries import table
from runner.cases.queries.table import open_queries, read_queries
from runner.errors import InputError


def listed(queries):
    return {name: values.tolist() for name, values in queries.values.items()}


@pytest.fixture
def read(tmp_path):
    def read(text, further=()):
        path = tmp_path / "queries.csv"
        path.write_text(text, encoding="utf-8")
        return read_queries(path, further)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "alpha,u_inf\n-2.5,10\n4,12.25",
        "U_inf [m/s]\t Alpha (deg) \n10\t-2,5\n12,25\t4\n",
        "sep=;\nAoA;Speed;;\n-2,5;10;;\n;;;\n4;12,25;;\n",
        'Sweep of alpha and speed\n\n"alpha","u_inf"\n"-2,5","10"\n# it\'s 5" long\n"4","12,25"\n',
        "# alpha u_inf\n-2.5e0   1e1\n  4 12.25 \n",
        "# alpha, u_inf\nalpha_deg, U∞\n-2.5°, 10\n4°, 12.25\n",
        "AoA [deg],V [m/s]\n-2.5,10\n4,12.25\n",
        "alpha deg u_inf m/s\n-2.5 10\n4 12.25\n",
        "alpha ( deg ) u_inf [m s-1]\n-2.5 10\n4 12.25\n",
        "Angle of attack   Wind speed\n-2.5   10\n4   12.25\n",
        "| alpha | u_inf |\n|---|--:|\n| -2.5 | 10 |\n| 4 | 12.25 |\n",
        "alpha,u_inf\ndeg,m/s\n-2.5,10\n4,12.25\n",
        f"alpha (rad),u_inf\n{np.radians(-2.5)},10\n{np.radians(4)},12.25\n",
    ],
)
def test_spellings(read, text):
    queries = read(text)
    assert queries.values["alpha"] == pytest.approx([-2.5, 4])
    assert queries.values["u_inf"].tolist() == [10, 12.25]
    assert (list(queries.values), queries.extra) == (["alpha", "u_inf"], {})


def test_own_columns_and_lines(read):
    queries = read('id,alpha,Re,nu,note,note,\n#1,1,50,0.1,"a,\n# b",007,x\n\n# skipped\n#2,2,60,0.2, =1\n')
    assert listed(queries) == {"alpha": [1, 2], "reynolds": [50, 60], "viscosity": [0.1, 0.2]}
    assert queries.lines.tolist() == [2, 6]
    assert queries.extra == {
        "id": ["#1", "#2"],
        "note": ["a,\n# b", " =1"],
        "note_2": ["007", ""],
        "column_7": ["x", ""],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpha,u_inf\n1,2\n\nNaN,2\n", "line 4: alpha is 'NaN'"),
        ("alpha,u_inf\n#N/A,2\n", "line 2: alpha is '#N/A'"),
        ("alpha,u_inf\n1\n", "line 2: u_inf is empty"),
        ("alpha,u_inf\n1,-2\n", "line 2: u_inf is -2 and must be positive"),
        ("alpha,u_inf\n1,5,2,5\n", "line 2: the row has 4 cells"),
        ('alpha,u_inf,note\n1,2,"open\n3,4,x\n', "line 2: a quote"),
        ('alpha,reynolds\n1.5,"1,200"\n', "line 2: .* may mean 1.2 or 1200"),
        ("alpha;reynolds\n1;1.200\n", "line 2: .* may mean 1.2 or 1200"),
        ("alpha,u_inf (km/h)\n1,2\n", "line 1: u_inf is in 'km/h'"),
        ("alpha,u_inf,Re\n1,2,3\n", "both set the speed"),
        ("alpha,Alpha,u_inf\n1,2,3\n", "columns 1 and 2 both give alpha"),
        ("alpha,u_inf km/h\n1,2\n", "line 1: u_inf is in 'kmh'"),
        ("alpha speed mph T\n1 2 3\n", "line 1: u_inf is in 'mph'"),
        ("alpha,u_inf\ndeg,knots\n1,2\n", "line 2: u_inf is in 'knots'"),
        ("alpha,chord (%)\n1,2\n", "line 1: chord is in '%'"),
        ("Run no alpha u_inf Temp\n1 4 12 20\n", "line 2: the row has 4 cells and the header 5"),
        ("Run,no,alpha,u_inf,Temp\n1,4,12,20\n", "line 2: the row has 4 cells and the header 5"),
        ("id\t\talpha\tu_inf\tT\n1\t4\t12\t20\n", "line 2: the row has 4 cells"),
        ("alpha  u_inf  Temp\n4  12  20\n6         20\n", "line 3: the row has 2 cells"),
        ("alpha u_inf\n0 4 12\n", "line 2: the row has 3 cells"),
        ("1,2\n3,4\n", "line 1: no column is named alpha"),
        ("alpha,u_inf\n", "no rows"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("seed", range(12))
def test_generated_tables_read_back(tmp_path, seed):
    random = np.random.default_rng(seed)
    delimiter, mark = [(",", "."), (";", ","), ("\t", "."), ("\t", ",")][seed % 4]
    numbers = random.uniform(0.1, 30, (2, 50)).round(random.integers(1, 9))
    notes = ["".join(random.choice(list('aé ,;"\n\t#='), 6)) for _ in range(50)]
    path = tmp_path / "queries.csv"
    with path.open("w", newline="", encoding=random.choice(["utf-8-sig", "utf-16", "cp1252"])) as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(["Alpha", "u inf", "note"])
        writer.writerows(zip(*([str(value).replace(".", mark) for value in row] for row in numbers), notes))
    queries = read_queries(path)
    assert np.array_equal([queries.values["alpha"], queries.values["u_inf"]], numbers)
    assert queries.extra == {"note": notes}


@pytest.mark.parametrize(
    ("text", "extra"),
    [
        ("Run no   alpha   u_inf   Temp\n1        4       12      20\n", {"Run no": ["1"], "Temp": ["20"]}),
        ("alpha deg u_inf m/s Temp\n4 12 20\n", {"Temp": ["20"]}),
        ("alpha,u_inf_kmh,speed\n4,43.2,12\n", {"u_inf_kmh": ["43.2"]}),
        ("id\talpha\tu_inf\tnote\nrun 3\t4\t12\n", {"id": ["run 3"], "note": [""]}),
        ("alpha u_inf note\n4 12\n", {"note": [""]}),
        ('case alpha u_inf\n"a b" 4 12\n', {"case": ["a b"]}),
        ("case,alpha,u_inf,Temp\na,4,12\n", {"case": ["a"], "Temp": [""]}),
        ("alpha,u_inf,V,c,Cm\n4,12,230,a,0.1\n", {"V": ["230"], "c": ["a"], "Cm": ["0.1"]}),
    ],
)
def test_no_column_shifts(read, text, extra):
    queries = read(text)
    assert (listed(queries), queries.extra) == ({"alpha": [4], "u_inf": [12]}, extra)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("alpha\n0\n2,5\n", {"alpha": [0, 2.5]}),
        ("# angles to try\n0\n2.5\n", {"alpha": [0, 2.5]}),
        ("Sweep of alpha and speed\nalpha,mach\n1,2\n", {"alpha": [1]}),
        ("Re\n20\n40\n", {"reynolds": [20, 40]}),
        ("alpha,Re,speed mph\n1,20,3\n", {"alpha": [1], "reynolds": [20]}),
        ("alpha,Re,V\n1,20,230\n", {"alpha": [1], "reynolds": [20]}),
        ("alpha,nu_inf,chord (m)\n4,0.5,0.1\n", {"alpha": [4], "viscosity": [0.5], "chord": [0.1]}),
        ("alpha,chord_mm\n4,250\n", {"alpha": [4], "chord": [0.25]}),
        ("alpha chord cm\n4 25\n", {"alpha": [4], "chord": [0.25]}),
        ("alpha;c [cm]\n4;25\n", {"alpha": [4], "chord": [0.25]}),
    ],
)
def test_a_file_gives_the_quantities_that_it_has(read, text, values):
    assert listed(read(text)) == values


BANNER = """
 Calculated polar for: Wing

 1 1 Reynolds number fixed          Mach number fixed

 xtrf =   1.000 (top)        1.000 (bottom)
 Mach =   0.000     Re =     0.200 e 6     Ncrit =   9.000

"""
NAMES = ["alpha", "CL", "CD", "CDp", "Cm", "Top Xtr", "Bot Xtr", "Cpmin", "Chinge", "XCp"]


def polar_rows(delimiter, width):
    return "".join(
        delimiter.join([alpha, *(f"0.{i:02}" for i in range(1, width))]) + "\n" for alpha in ("-1.250", "2.000")
    )


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (
            BANNER + "  alpha  CL  CD  CDp  CM  Top_Xtr  Bot_Xtr\n ------ ---- ----\n" + polar_rows("  ", 7),
            ("Bot_Xtr", "0.06"),
        ),
        (BANNER + " ".join(NAMES[:7]) + "\n ------ ----\n" + polar_rows(" ", 7), ("Bot Xtr", "0.06")),
        (
            BANNER + "  alpha  CL  CD  CDp  Cm  Top Xtr Bot Xtr  Cpmin  Chinge  XCp\n" + polar_rows("  ", 12),
            ("XCp", "0.11"),
        ),
        (BANNER + ",".join(NAMES) + "\n" + polar_rows(", ", 12), ("XCp", "0.11")),
        ("Reynolds number,50000\nNcrit,9\nMax Cl/Cd alpha,5.5\n\nAlpha,Cl,Cd\n" + polar_rows(",", 3), ("Cd", "0.02")),
    ],
)
def test_a_polar_gives_its_angles(read, text, last):
    queries = read(text)
    assert listed(queries) == {"alpha": [-1.25, 2]}
    assert list(queries.extra.items())[-1] == (last[0], [last[1]] * 2)


@pytest.mark.parametrize("row", ["Total,6,10", "SUM:,6,", ",Total,10", "Average,3.0,5", "max,4,5"])
def test_a_summary_row_is_skipped_with_a_note(read, caplog, row):
    assert read(f"case,alpha,u_inf\na,2,5\nb,4,5\n{row}\n").lines.tolist() == [2, 3]
    assert "totals or averages on line 4" in caplog.text


def test_a_case_may_be_named_like_a_statistic(read):
    assert listed(read("case,alpha\nmin,2\nmean,4\nmax,6\ntotal pressure probe,8\n")) == {"alpha": [2, 4, 6, 8]}


def test_the_columns_are_reported(read, caplog):
    caplog.set_level(logging.INFO)
    read("run,AoA (rad),Re,mu,speed limit\n1,0.1,20,0.5,3\n")
    assert caplog.messages == [
        "Used: alpha from column 2, 'AoA (rad)', times 57.2958; reynolds from column 3, 'Re'.",
        "Not read: 'run', 'mu', 'speed limit'.",
        "The column 'mu' is copied and not read. Name it viscosity if it is that.",
    ]


def test_further_columns_are_read_by_name(read):
    queries = read(
        "alpha,Camber position,camber,upper_1,upper_10\n1,0.4,-0.02,0,7\n", ["camber", "camber_position", "upper_1"]
    )
    assert listed(queries) == {"alpha": [1], "camber": [-0.02], "camber_position": [0.4], "upper_1": [0]}
    assert queries.extra == {"upper_10": ["7"]}
    with pytest.raises(InputError, match="thickness is in 'percent'"):
        read("alpha,thickness %\n1,12\n", ["thickness"])


def test_a_later_block_settles_the_decimal_mark(read, monkeypatch):
    monkeypatch.setattr(table, "BLOCK_ROWS", 1)
    assert listed(read("Re\tnote\n1,200\n2,5\tx\n")) == {"reynolds": [1.2, 2.5]}
    with pytest.raises(InputError, match=r"line 2: .* may mean 1.2 or 1200"):
        read("Re\tnote\n1,200\n2.5\tx\n")


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(rows):
        path = tmp_path / "queries.csv"
        path.write_text("alpha,note\n" + f"1.5,{'x' * 200}\n" * rows)
        tracemalloc.start()
        with open_queries(path) as file:
            assert sum(block.values["alpha"].sum() for block in file.blocks()) == 1.5 * rows
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(180_000) < 1.1 * peak(60_000)
