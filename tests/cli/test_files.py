import bz2
import csv
import gzip
import io
import lzma
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import subgqmc as sq
from subgqmc._files import replacing


@pytest.fixture
def rows(rng):
    cities = ["Zürich", "Oslo", "São Paulo"]
    return [
        [
            f"{rng.normal():.2f}",
            f"{rng.integers(9000)}",
            f"2024-{1 + i % 12:02}-{1 + i % 28:02}",
            cities[i * i % 3],
        ]
        for i in range(40)
    ]


def text(rows, delimiter=",", newline="\n", header=("x", "count", "day", "city")):
    return "".join(delimiter.join(row) + newline for row in ([header] if header else []) + rows)


def test_npy(run, rng):
    data = rng.normal(size=(100, 3)).astype("f4")
    np.save("in.npy", data)
    assert "kept 10 of 100 rows" in run("thin in.npy -n 10 -c 1,3 --seed 1 -o out.npy").err
    assert np.array_equal(np.load("out.npy"), data[sq.thin(data[:, [0, 2]], 10, rng=1)])
    run("split in.npy -k 0.8,0.2 --seed 1 -o out.npy")
    assert np.array_equal(np.load("out.npy"), sq.split(data, [0.8, 0.2], rng=1))


def numbered(rows):
    return [[str(i), *row] for i, row in enumerate(rows)]


FORMS = {
    "bom": lambda r: text(r).encode("utf-8-sig"),
    "utf16": lambda r: text(r, "\t", "\r\n").encode("utf-16"),
    "utf16 without a mark": lambda r: text(r).encode("utf-16-be"),
    "code page": lambda r: text(r).encode("cp1252"),
    "decimal commas": lambda r: text(r, ";").replace(".", ",").encode(),
    "excel's sep": lambda r: ("sep=|\n" + text(r, "|")).encode(),
    "old mac": lambda r: text(r, newline="\r").encode(),
    "blank lines": lambda r: (text(r, newline="\n\n \n") + ",,,\n,,,\n").encode(),
    "gzip": lambda r: gzip.compress(text(r).encode()),
    "bzip2": lambda r: bz2.compress(text(r).encode()),
    "xz": lambda r: lzma.compress(text(r).encode()),
    "pandas' index": lambda r: text(numbered(r), header=["", *"abcd"]).encode(),
    "pandas' index and names": lambda r: text(numbered(r), header=["", *"0123"]).encode(),
    "R": lambda r: text(
        [[f'"{i}"', a, b, c, f'"{d}"'] for i, a, b, c, d in numbered(r)], " "
    ).encode(),
    "aligned": lambda r: text(
        [[f"{a:>9}", f"{b}\t", c, f'"{d}"'] for a, b, c, d in r], "  "
    ).encode(),
    "padded quotes": lambda r: text([[a, b, c, f'"{d}"'] for a, b, c, d in r], ", ").encode(),
    "trailing commas": lambda r: text([[*row, ""] for row in r]).encode(),
    "Fortran": lambda r: text(
        [[f"{float(a):.3E}".replace("E", "D"), *rest] for a, *rest in r]
    ).encode(),
    "names in a comment": lambda r: ("% run 7\n% " + text(r)).encode(),
    "xmgrace": lambda r: ('@ title "a, b"\n@TYPE xy\n' + text(r, header=None)).encode(),
    "UTC": lambda r: text([[a, b, c + " 00:00:00 UTC", d] for a, b, c, d in r]).encode(),
    "offsets": lambda r: text([[a, b, c + "T02:00:00+02:00", d] for a, b, c, d in r]).encode(),
    "short offsets": lambda r: text([[a, b, c + " 01:00:00.0+01", d] for a, b, c, d in r]).encode(),
    "units": lambda r: text([["(kg)", "[1]", "-", ""], *r]).encode(),
    "codes": lambda r: text([[*rest, f"555-010-{len(d):04}"] for *rest, d in r]).encode(),
    "title": lambda r: ("Survey of 2024,,,\nWave 1, final\n\n" + text(r)).encode(),
    "stan": lambda r: (
        '# model = "a\n#\n' + text(r).replace("\n", "\n# 1, 2, 3, 4\n", 1) + "#  0.1 s\n"
    ).encode(),
    "no header": lambda r: text(r, header=None).encode(),
    "totals": lambda r: (text(r) + "Total,99,,\n").encode(),
    "digit groups": lambda r: text([[a, f'"{int(b):,}"', c, d] for a, b, c, d in r]).encode(),
    "day first": lambda r: text(
        [[a, b, "/".join(c.split("-")[::-1]), d] for a, b, c, d in r]
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_same_rows(form, rows, run, tmp_path):
    (tmp_path / "clean.csv").write_text(text(rows), "utf-8")
    (tmp_path / "saved.csv").write_bytes(FORMS[form](rows))
    clean, saved = (
        run(f"thin {name}.csv -n 9 --seed 1 --indices").out for name in ("clean", "saved")
    )
    assert clean == saved


def test_cells_come_out_as_they_went_in(run, tmp_path):
    records = ["007;1,50; a ", '008;2,0;"b;\r\n""c"""', "009;NA;é", "010;1e3;"]
    source = "\r\n".join(["id;x;note", *records, ""]).encode("utf-16")
    (tmp_path / "in.csv").write_bytes(source)
    run("thin in.csv -n 4 -o all.csv")
    assert (tmp_path / "all.csv").read_bytes() == source
    run("split in.csv -k 1 -o one.csv")
    expected = "".join(f"{line}\r\n" for line in ["id;x;note;group", *(r + ";0" for r in records)])
    assert (tmp_path / "one.csv").read_bytes() == expected.encode("utf-16")


def test_weights_and_report(run, tmp_path):
    (tmp_path / "in.csv").write_text("x,w\n1,0\n2,3\n3,1\n")
    out, err = run("thin in.csv -n 4 --weights w")
    assert out == "x,w\n2,3\n2,3\n2,3\n3,1\n"
    assert err.splitlines()[3].split()[:2] == ["x", "0.0000"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", "", "no rows"),
        (b"a,b\n", "", "a header but no rows"),
        (b"a,b\n1,2\n3\n4,5\n", "", "line 3 has 1 cells"),
        (b'a,b\n1,2\n3,"x\n4,5\n', "", "line 3: a quote"),
        (b"a,b\n1,2\n3,inf\n", "", "line 3, column 'b': 'inf' is infinite"),
        (b"a,b\n1,2\n3,oops\n4,5\n", "", "line 3, column 'b': 'oops' is text among numbers"),
        (b'a,b\n1,"1,234"\n3,5\n', "", "give --decimal"),
        (b"a\n1,5\n2,5\n", "", "one with a decimal comma"),
        (b"a,b\n1,01/02/2024\n3,05/03/2024\n", "", "give --date-format"),
        (b"400,410,420\n" + b"1.5,2.5,0.5\n" * 9, "", "--header or --no-header"),
        (b"0\n" + b"0.5\n-1.5\n" * 4, "", "--header or --no-header"),
        (b"full name\nAnn Lee\nBo Ek\n", "", "one column or several"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0)[:-6], "", "not a whole .gz file"),
        (b"PK\x03\x04", "", ".xlsx"),
        (b'{"a": 1, "b": "x"}\n{"a": 2, "b": "y"}\n', "", "this is JSON"),
        (b"year\tmen women\n1\t2\t3\n4\t5\t6\n", "", "line 1: 'year\\tmen women' could be"),
        (b"year\told men women\n1950\t2\t3\n1951\t5\t6\n", "", "give --index"),
        (b"year;men,women\n1,2,3\n4,5,6\n", "", "give --index, or mend it"),
        (b"a,b\n1,2\n", "--footer -1", "--footer must not be negative"),
        (b"a,b\n1,2\n", "--footer 9", "no rows"),
        (b"a,b\nkg,m\n1,2\n3,4\n5,6\n", "", "--skip"),
        (b"a,b\n1,2\n", "-c z", "--columns must name columns among ['a', 'b']"),
        (b"a,b\n1,2\n", "-o in.csv", "must not be the input"),
        (b"a,b\n1,2\n", "-o link.csv", "must not be the input"),
        (b"a,b\n1,2\n", "-o nowhere/out.csv", "a folder that exists"),
    ],
)
def test_a_bad_file_is_explained_and_nothing_is_lost(content, options, message, run, tmp_path):
    (tmp_path / "in.csv").write_bytes(content)
    link = tmp_path / "link.csv"  # a symbolic one takes a privilege on Windows
    (link.hardlink_to if os.name == "nt" else link.symlink_to)("in.csv")
    assert message in run(f"thin in.csv -n 1 -o out.csv {options}", 1).err
    assert (tmp_path / "in.csv").read_bytes() == content
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "link.csv"]


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing("out") as file:  # noqa: PT012
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def groups_of(run, content, options=""):
    Path("in.txt").write_text(content)
    report = run(f"split in.txt -k 2 --seed 1 -o groups.npy {options}").err
    return np.load("groups.npy"), report


@pytest.mark.parametrize(
    ("content", "options", "count", "note"),
    [
        ("a,b\n1,2\n,\n3,4\n5,6\n", "", 4, "kept with every cell empty: line 3"),
        ("a,b\n1,2\n,\n3,4\n5,6\n", "--empty-rows drop", 3, "left out with every cell"),
        ("a,b\nx,2\ny,4\nTotal,6\n", "", 2, "left out as totals: line 4"),
        ("a,b\nx,2\ny,4\nTotal,6\n", "--no-totals", 3, ""),
        ("a,b\nx,2\ny,4\nTotal,5\n", "", 3, "holds no sum"),
        (",b\n0,2\n1,4\n", "", 2, "left out as a row index"),
        ("site,2019,2020\n" + "n,1.5,2.5\ns,0.5,3.5\n" * 3, "", 6, "header on line 1"),
        ("0 0\n" + "0.1 0.5\n0.2 0.7\n" * 3, "", 7, "no header"),
        ("# t v\n1 2\n3 4\n", "-c t v", 2, "header on line 1"),
        ("who n\n@a 2\n@b 4\n", "", 2, "labels"),
        ("a,b\n1,-inf\n2,-999\n3,4\n", "--missing -inf -999", 3, "numbers, 2 missing"),
        (",,b\nx,0,2\nx,1,4\n", "", 2, "row index: column 1, column 2"),
        ("t\n0 days 01:00:00\n-1 days +23:00:00.5\n3 days\n", "", 3, "times"),
        ("t\n2024-01\n2023-12\n", "", 2, "times"),
        ("a,b\n9,9\nx,y\n1,2\n3,4\n", "--skip 2", 2, "header on line 3"),
        ('a,b,c\n1,"x, y\nz, w",2\n3,v,4\n', "", 2, "into one row: line 2 (--no-quotes)"),
        ('a,b\n1,"x\n2,y\n', "--no-quotes", 2, ""),
        ("a,b\nkg,m\n1,2\n3,4\n", "--units", 2, "left out as titles or comments: line 2"),
        ("a,b\n-,-\n1,2\n-,-\n3,4\n", "", 4, "numbers, 2 missing"),
        ("day 1\tday 2\nAnn\t2\t3\nBo\t5\t6\n", "", 2, "row index: column 1"),
        ("age\tbody mass\n1\t2\t3\n2\t5\t6\n", "--index", 2, "row index: column 1"),
        ('"age"\t"body mass"\n"1"\t2\t3\n"2"\t5\t6\n', "", 2, "row index: column 1"),
        ("a,b\nx,1\ny,2\nz,\n", "", 3, "only one cell: line 4 (--footer 1)"),
        ("a,b\nx,1\ny,2\nNew York,\n", "--footer 0", 3, ""),
        ("a,b\nx,\ny,2\nNew York,\n", "", 3, "only one cell: line 4"),
        ("a,\nb,\na,1\nb,\na,2\nb,3\n", "", 6, "no header"),
        ("x,,\ny,1,2\nz,3,4\n", "", 3, "no header"),
        ("a,b\n# 1,2\n# 3,4\n", "--comment '' --header", 2, "labels"),
    ],
)
def test_each_guess_is_reported_and_can_be_overridden(content, options, count, note, run):
    groups, report = groups_of(run, content, options)
    assert len(groups) == count
    assert note in report


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("places", [{8: '"', 20: '"'}, {8: '"', 9: '"'}, {8: '"old', 20: '6"'}])
def test_stray_quotes_swallow_no_rows(places, delimiter, run):
    table = [["ab"[i % 2], places.get(i, "field"), str(i)] for i in range(30)]
    content = text(table, delimiter, header=("kind", "place", "age"))
    Path("in.txt").write_text(content)
    error = run("thin in.txt -n 1", 1).err
    assert "line 10: " in error
    assert "give --quotes or --no-quotes" in error
    assert run("thin in.txt -n 30 --no-quotes").out == content
    assert len(groups_of(run, content, "--quotes")[0]) == 30 - (max(places) - min(places))


@pytest.mark.parametrize("units", ["-,-,-,-", "-,,,", ", -,,-", ",,,\u2013"])
def test_a_row_of_dashes_may_be_units(units, rows, run):
    Path("in.txt").write_text(text([[units], *rows]), "utf-8")
    error = run("thin in.txt -n 1", 1).err
    assert "line 2: " in error
    assert "give --units or --no-units" in error
    assert "40 of 40 rows" in run("thin in.txt -n 40 --units").err
    assert "40 of 41 rows" in run("thin in.txt -n 40 --no-units").err


@pytest.mark.parametrize(("delimiter", "newline"), [(",", "\n"), ("\t", "\r\n"), (";", "\r")])
@pytest.mark.parametrize(
    ("above", "below", "line", "option"),
    [
        ("Yield by region,,\n,,\n", "", 1, "--skip 2"),
        ("Yield,,\n", "", 1, "--skip 1"),
        (",Yield,\nTonnes,,\n", "", 1, "--skip 2"),
        (",,\n2024,,\n", "", 1, "--skip 2"),
        ("", "Source: survey,,\n2024,,\n", 22, "--footer 2"),
        ("", ",,\nSource,,\n", 23, "--footer 2"),
        ("", "Source: survey,,\n\nRounded,,\n,,\n,,\n\n", 22, "--footer 4"),
        ("", "Source: survey", 22, "--footer 1"),
    ],
)
def test_a_padded_title_or_note_is_no_data(above, below, line, option, delimiter, newline, run):
    body = "".join(f"r{i % 3},{i * 13 % 47}.5,{i * 5 % 29}.1\n" for i in range(20))
    table = "Region,2001,2002\n" + body
    Path("in.txt").write_text((above + table + below).replace(",", delimiter), newline=newline)
    error = run("thin in.txt -n 1", 1).err
    assert f"line {line}: " in error
    assert f"give {option} or " in error
    assert run(f"thin in.txt -n 20 {option}").out == table.replace(",", delimiter)


def test_what_shows_only_far_down_a_file_is_read_right(run, monkeypatch, rng):
    monkeypatch.setattr("subgqmc.files.text_table.reader._CHUNK_BYTES", 2000)
    table = rng.integers(1000, size=(1500, 3)).astype(float)
    cells = [[f"{x:g}" for x in row] for row in table]
    cells[900][0], cells[1200][1], cells[1400][2] = "NA", '"1,234.5"', '"7\n"'
    table[900, 0], table[1200, 1], table[1400, 2] = np.nan, 1234.5, 7
    groups = groups_of(run, text(cells, header=list("abc")))[0]
    assert np.array_equal(groups, sq.split(table, 2, rng=1))


def test_labels_stand_under_their_heading(run, tmp_path):
    (tmp_path / "in.csv").write_text("a,b\n1,2,\n3,4\n5,6,,\n7,,\n")
    assert run("split in.csv -k 1").out == "a,b,group\n1,2,0\n3,4,0\n5,6,0\n7,,0\n"


def test_strata_groups_and_column_weights(run, rng):
    x, kind, family = rng.random((80, 2)).round(3), rng.integers(3, size=80), np.arange(80) // 2
    content = text([list(map(str, row)) for row in np.c_[x, kind, family]], header=list("xykf"))
    groups = groups_of(run, content, "--strata k --column-weights y=5 -c x y")[0]
    assert np.array_equal(groups, sq.split(x, 2, strata=kind, column_weights=[1, 5], rng=1))
    groups = groups_of(run, content, "--groups f")[0]
    assert np.array_equal(groups[::2], groups[1::2])


def test_standard_input_and_compressed_output(run, monkeypatch, rows):
    content = text(rows).encode()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(content))))
    run("thin - -n 40 -o out.csv.xz")
    assert lzma.decompress(Path("out.csv.xz").read_bytes()) == content


def test_parquet_in_and_out(run, rows, tmp_path):
    pd, _ = map(pytest.importorskip, ["pandas", "pyarrow"])
    (tmp_path / "in.csv").write_text(text(rows), "utf-8")
    run("split in.csv -k 3 --seed 1 -o a.parquet")
    run("split a.parquet -k 3 --seed 1 --exclude group -o b.parquet")
    run("thin b.parquet -n 40 -o c.csv")
    frame, back = pd.read_parquet("b.parquet"), pd.read_csv("c.csv")
    assert frame.group.equals(frame.group_)
    assert frame.day.tolist() == [pd.Timestamp(row[2]) for row in rows]
    assert back[["x", "count", "city"]].equals(pd.read_csv("in.csv").drop(columns="day"))


def test_a_parquet_index_is_kept_but_not_balanced_and_periods_are_written_as_such(run, rng):
    pd, _ = map(pytest.importorskip, ["pandas", "pyarrow"])
    frame = pd.DataFrame({"x": rng.normal(size=40)}, pd.Index(np.arange(40) ** 2, name="id"))
    frame.to_parquet("in.parquet")
    assert "row index: id" in run("thin in.parquet -n 6 --seed 0 -o out.parquet").err
    assert pd.read_parquet("out.parquet").equals(frame.iloc[sq.thin(frame, 6, rng=0)])
    pd.DataFrame({"month": pd.PeriodIndex(["2024-03", None], freq="M")}).to_parquet("in.parquet")
    expected = "month,group\n2024-03,0\n,0\n"
    assert run("split in.parquet -k 1").out == expected
    # Here pandas has not told Arrow of its types.
    assert command("split in.parquet -k 1", capture_output=True).stdout == expected


def command(words, **options):
    return subprocess.run([sys.executable, "-m", "subgqmc", *words.split()], text=True, **options)


def test_the_input_is_safe_behind_a_standard_stream():
    content = "x\n1\n2\n3\n"
    Path("in.csv").write_text(content)
    with open("in.csv") as source, open("in.csv", "a") as sink:
        replaced = command("thin - -n 1 -o in.csv", stdin=source, stderr=subprocess.PIPE)
        extended = command("thin in.csv -n 1", stdout=sink, stderr=subprocess.PIPE)
    assert "must not be the input file" in replaced.stderr
    assert "must not be the input file" in extended.stderr
    assert Path("in.csv").read_text() == content


def test_a_gzip_header_names_the_output(run):
    run("sample -n 4 -d 1 -o points.csv.gz")
    assert Path("points.csv.gz").read_bytes()[10:].startswith(b"points.csv\0")


@pytest.mark.parametrize("name", [n for n in ("SIGTERM", "SIGBREAK") if hasattr(signal, n)])
def test_a_terminated_write_leaves_nothing_behind(name, tmp_path):
    code = f"""if True:
        import signal
        from subgqmc._files import replacing
        with replacing("out") as file:
            file.write(b"half")
            signal.raise_signal(signal.{name})"""
    done = subprocess.run([sys.executable, "-c", code], input=b"", capture_output=True)
    assert (done.returncode, done.stderr) == (3 if os.name == "nt" else -signal.SIGTERM, b"")
    assert list(tmp_path.iterdir()) == []


def test_a_failed_write_over_a_read_only_file_leaves_nothing_behind(tmp_path):
    Path("out").touch(0o444)
    with pytest.raises(ZeroDivisionError), replacing("out"):
        _ = 1 / 0
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_names_and_cells_outside_the_code_page_pass_through_files_and_pipes():
    Path("données 合計").mkdir()
    table, content = Path("données 合計/Ω.csv"), "名前,x\nÅsa,1\n李,2\nÅsa,3\n".encode()
    table.write_bytes(content)
    words = [sys.executable, "-m", "subgqmc", "thin", "-n", "3", "--header"]
    options = {"input": content, "capture_output": True, "check": True}
    options["env"] = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    assert subprocess.run([*words, "-"], **options).stdout == content
    subprocess.run([*words, table.resolve(), "-o", table.with_stem("Ж")], **options)
    assert table.with_stem("Ж").read_bytes() == content
    subprocess.run([*words, table, "-o", os.devnull], **options)


def test_a_reader_that_stops_early_is_no_error():
    words = [sys.executable, "-m", "subgqmc", "sample", "-n", "200000", "-d", "2"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(words, **pipes) as writer:
        writer.stdout.readline()
        writer.stdout.close()
        assert (writer.stderr.read(), writer.wait()) == (b"", 141)


def test_cells_are_quoted_so_that_they_read_back(run):
    cells = ['a,"b"', "c\rd", "e\nf", ""]
    np.save("in.npy", np.array(cells))
    run("thin in.npy -n 4 -o out.csv")
    with open("out.csv", newline="") as file:
        assert list(csv.reader(file)) == [[cell] for cell in cells]
