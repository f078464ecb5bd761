import csv

import numpy as np
import pytest

from runner.cases.queries.table import read_queries
from runner.errors import InputError


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "queries.csv"
        path.write_text(text, encoding="utf-8")
        return read_queries(path)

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
        "alpha,u_inf\ndeg,m/s\n-2.5,10\n4,12.25\n",
        f"alpha (rad),u_inf\n{np.radians(-2.5)},10\n{np.radians(4)},12.25\n",
    ],
)
def test_spellings(read, text):
    queries = read(text)
    assert queries.alpha == pytest.approx([-2.5, 4])
    assert queries.u_inf.tolist() == [10, 12.25]
    assert (queries.reynolds, queries.viscosity, queries.extra) == (None, None, {})


def test_own_columns_and_lines(read):
    queries = read('id,alpha,Re,nu,note,note,\n#1,1,50,0.1,"a,\n# b",007,x\n\n# skipped\n#2,2,60,0.2, =1\n')
    assert queries.u_inf is None
    assert queries.reynolds.tolist() == [50, 60]
    assert queries.viscosity.tolist() == [0.1, 0.2]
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
        ("Title\nalpha,mach\n1,2\n", "line 2: no column is named u_inf"),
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
    assert np.array_equal([queries.alpha, queries.u_inf], numbers)
    assert queries.extra == {"note": notes}
