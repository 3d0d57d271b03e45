import zipfile
from pathlib import Path

import numpy as np
import pytest

from pooled import lab

INF, NAN = np.inf, np.nan
PLAIN = lab.Design(np.eye(4))
PLACED = lab.Design(np.eye(4), wells=["A1", "A2", "B1", "B2"])
CYCLES = [27.125, INF, 31.5, INF]

QUANTSTUDIO = """* Instrument Type = QuantStudio 5
* Stage/ Cycle where Analysis is performed = Stage 2, Step 2

[Amplification Data]
Well\tCycle\tTarget Name\tRn
1\t1\tN1\t0.5

[Results]
Well\tWell Position\tOmit\tSample Name\tTarget Name\tTask\tReporter\tCT\tCt Mean\tQuantity
1\tA1\tfalse\t\tN1\tUNKNOWN\tFAM\t27.125\t20\t5,720.562
1\tA1\tfalse\t\tRP\tUNKNOWN\tVIC\t22.000\t22\t
2\tA2\tfalse\t\tN1\tUNKNOWN\tFAM\tUndetermined\t\t
3\tA3\tfalse\t\tN1\tNTC\tFAM\t39.000\t\t
13\tB1\tfalse\t\tN1\tUNKNOWN\tFAM\t31.500\t20\t
14\tB2\ttrue\t\tN1\tUNKNOWN\tFAM\t12.000\t\t
15\tB3\tfalse\t\t\t\t\t\t\t

Analysis Type\tSingleplex"""


def read(path, design=PLACED, readout="ct", **options):
    return lab.read_readouts(path, design, readout=readout, **options).values.squeeze()


@pytest.mark.parametrize(
    "text",
    [
        "pool,value / 1,27.125 / 2,0 / 3,31.5 / 4,0.0",
        "\ufeffPool;Ct / Pool 4;NaN / Pool 3;31,5 / pool_02;Undetermined / P1;27,125 / NTC;0",
        "Run 7, Monday /  / Tube\tCrt / 1\t27.125 / 2\tND / 3\t31.5 / 4\t>40",
        "1 27.125 / 2 not detected / 3 31.5 / 4 No_Ct",
        "1 27,125 / 2 0 / 3 31,5 / 4 0",
        "27.125 / 0 / 31.5 / 0",
        "Cq / 27,125 / 0 / 31,5 / 0",
        "27,125 / 0 / 31,5 / 0",
        "27.125,0,31.5,0",
        "pool,1,2,3,4 / CT,27.125,0,31.5,0",
        "Well,Cq / B01,31.5 / a1,27.125 / A02,NaN / B2,NaN / H12,20",
        "A1,27.125 / A2,0 / B1,31.5 / B2,0",
        "Plate 1 / ,1,2,3 / A,27.125,Undetermined, / B,31.5,0, / C,,,",
        "1 2 / A 27.125 0 / B 31.5 0",
        "Well,Sample Name,Cт / H1,Pool 1,27.125 / H2,2,0 / H3,3,31.5 / H4,4,0 / H5,water,0",
        ",Well,Fluor,Target,Content,Cq / ,A01,FAM,,Unkn,27.125 / ,A02,FAM,,Unkn, / "
        ",B01,FAM,,Unkn,31.5 / ,B02,FAM,,Unkn,N/A",
    ],
)
def test_layouts(file, text):
    np.testing.assert_array_equal(read(file(text)), CYCLES)


@pytest.mark.parametrize("target", ["N1", "fam"])
def test_quantstudio_text(file, target):
    with pytest.raises(ValueError, match="N1/FAM, RP/VIC; choose one with --target"):
        read(file(QUANTSTUDIO))
    np.testing.assert_array_equal(read(file(QUANTSTUDIO), target=target), [27.125, INF, 31.5, NAN])


def test_a_renamed_results_sheet_and_an_export_without_ct(file):
    top = [["Quantification Cycle Method", "CT"], [], ["Well Position", "Task", "Reporter", "Cq"]]
    values = 27.125, "Undetermined", 31.5, 0
    rows = [[w, "UNKNOWN", "FAM", v] for w, v in zip(PLACED.wells, values, strict=True)]
    curves = [["Well Position", "Target", "Cycle", "Rn"], ["A1", "N1", 1, 0.5]]
    np.testing.assert_array_equal(read(file({"Curves": curves, "Monday": top + rows})), CYCLES)
    top[-1][-1] = "Threshold"
    with pytest.raises(ValueError, match="row 3: no Ct column"):
        read(file({"Results": top + rows}))


def test_a_workbook_whose_parts_are_misnamed(file, tmp_path):
    path = file({"0": [["pool", "Cq"], *enumerate([27.125, "NaN", 31.5, "NaN"], 1)]})
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "odd.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name.lower().replace("/", "\\"), old.read(name))
    np.testing.assert_array_equal(read(tmp_path / "odd.xlsx"), CYCLES)


def test_xls():
    np.testing.assert_array_equal(read(Path(__file__).parent / "files/export.xls"), CYCLES)


@pytest.mark.parametrize(
    ("text", "readout", "expected"),
    [
        ('pool,value / 1,"1,057" / 2,27 / 3,"12,000" / 4,', "linear", [1057, 27, 12000, NAN]),
        ("1;1.057,5 / 2;2.000 / 3;1 234 / 4;NaN", "linear", [1057.5, 2000, 1234, NAN]),
        ("od / 1.057 / 0.250 / \u22121e-2 / 5%", "linear", [1.057, 0.25, -0.01, 5]),
        ("value / 3 /  / 0 / 1", "count", [3, NAN, 0, 1]),
        ("1,Positive / 2,- / 3,TRUE / 4,invalid", "binary", [1, 0, 1, NAN]),
        ("pool,ct / 1,30 / 2,0 / 4,", "ct", [30, INF, NAN, NAN]),
    ],
)
def test_values(file, text, readout, expected):
    np.testing.assert_array_equal(read(file(text), readout=readout), expected)


@pytest.mark.parametrize(
    "text",
    [
        "pool,value,replicate / 1,1,a / 2,3,a / 3,5,a / 4,7,a / 1,2,b / 2,4,b / 3,6,b / 4,8,b",
        "pool,value / 1,1 / 1,2 / 2,3 / 2,4 / 3,5 / 3,6 / 4,7 / 4,8",
        "pool,Rep 1,Rep 2,mean / 1,1,2,0 / 2,3,4,0 / 3,5,6,0 / 4,7,8,0",
        "rep1,rep2 / 1,2 / 3,4 / 5,6 / 7,8",
        "pool,value,value 2 / 1,1,2 / 2,3,4 / 3,5,6 / 4,7,8",
    ],
)
def test_replicates(file, text):
    assert read(file(text), readout="linear").tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]


@pytest.mark.parametrize(
    ("text", "readout", "option", "expected"),
    [
        ("1,30 / 2, / 3,NA / 4,31", "ct", {"blank": "negative"}, [30, INF, INF, 31]),
        ("1;1.057 / 2;27 / 3;0 / 4;5", "linear", {"decimal": "comma"}, [1057, 27, 0, 5]),
        (",1,2 / A,1,2 / B,3,4", "linear", {"match": "rows"}, [1, 2, 3, 4]),
        (",1,2 / A,1,2 / B,3,4", "linear", {"match": "columns"}, [1, 3, 2, 4]),
        ("pool,x / 0,5 / 1,6 / 2,7 / 3,8", "linear", {"match": "order"}, [5, 6, 7, 8]),
        ("pool,E,N / 1,1,2 / 2,1,2 / 3,1,2 / 4,1,3", "linear", {"column": "n"}, [2, 2, 2, 3]),
    ],
)
def test_an_ambiguous_file_names_its_flag(file, text, readout, option, expected):
    with pytest.raises(ValueError, match=f"--{next(iter(option))}"):
        read(file(text), PLAIN, readout)
    np.testing.assert_array_equal(read(file(text), PLAIN, readout, **option), expected)


@pytest.mark.parametrize(
    ("text", "readout", "message"),
    [
        ("pool,ct / 1,30 / 2,0 / 3,0 / 9,0", "ct", "row 5: unknown pool '9'"),
        ("pool,ct / 1,30 / 2,0 / 2,0 / 4,0", "ct", "row 4: duplicate of pool 2 in row 3"),
        ("1,30 / 2,0 / 2,0 / 4,0", "linear", "row 3: duplicate of pool 2"),
        ("well,ct / A1,30 / A01,0 / B1,0 / B2,0", "ct", "row 3: duplicate of pool 1"),
        ("pool,ct / 1,30 / 2,0", "ct", "row 3: ends with no readout for 2 of"),
        ("30 / 0 / 0 / 0 / 31", "ct", "row 5: 5 readouts for 4 pools"),
        ("pool,ct / 1,30 / 2,3O / 3,0 / 4,0", "ct", "row 3: expected a number"),
        ("3O / 30 / 0 / 0", "ct", "row 4: 3 readouts for 4 pools"),
        ("1,3O / 2,0 / 3,0 / 4,0", "ct", "row 1: expected a number"),
        ("pool,ct / 1,30 / 2,#DIV/0! / 3,0 / 4,0", "ct", "row 3: expected a number"),
        ("pool,ct / 1,30 / 2,2988 / 3,0 / 4,0", "ct", "row 3: a Ct must be"),
        ("pool,ct / 1,29,88 / 2,0 / 3,0 / 4,0", "ct", "row 2: more cells than headings"),
        ("pool,Ct / 1,30 / 2,0 / 3,0 / 4,0", "linear", "row 1: 'Ct' holds cycles"),
        ("pool,Quantity / 1,30 / 2,0 / 3,0 / 4,0", "ct", "row 1: no Ct column"),
        ("pool,value / 1,30 / 2,0 / 3,0 / 4,0", "binary", "row 2: a binary readout"),
        ("pool,well,value / 1,A1, / 2,A2, / 3,B1, / 4,B2,", "ct", "row 2: every readout is empty"),
        (",1,2 / A,1,2 / B,3,4 / ,1,2 / A,1,2 / B,3,4", "linear", "row 5: a second plate grid"),
    ],
)
def test_faults_name_the_file_and_row(file, text, readout, message):
    with pytest.raises(ValueError, match=rf"f\.csv, {message}"):
        read(file(text), readout=readout)
