import decimal
import io

import openpyxl
import pytest

import lpm
from lpm import formats
from lpm.formats.tables.headings import heading
from tests.formats.samples import SAMPLES, event, gate, model, tag, workbook

TABLES = {
    "links": (lpm.load_network, [["source", "target", "p"], ["Zürich", "b", "0.95"], ["b", "c", "0.5"]]),
    "data": (formats.load_data, [["element", "MTBF (h)", "MTTR (h)"], ["Zürich", "1200.5", "2.5"], ["b", "90", "8"]]),
    "options": (formats.load_options, [["element", "p", "cost"], ["Zürich", "0.8", "4.5"], ["Zürich", "0.9", "6"]]),
}


def joined(rows, separator=",", ending="\n"):
    return "".join(separator.join(row) + ending for row in rows)


def with_commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


VARIANTS = {
    "semicolons": lambda rows: joined(rows, ";").encode(),
    "tabs": lambda rows: joined(rows, "\t").encode(),
    "bars": lambda rows: joined(rows, "|").encode(),
    "stated separator": lambda rows: ("sep=;\n" + joined(rows, ";")).encode(),
    "decimal comma": lambda rows: joined(with_commas(rows), ";").encode(),
    "quoted decimal comma": lambda rows: joined([[f'"{c}"' for c in row] for row in with_commas(rows)]).encode(),
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: joined(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: joined(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: joined(rows).encode("cp1252"),
    "CRLF": lambda rows: joined(rows, ending="\r\n").encode(),
    "CR": lambda rows: joined(rows, ending="\r").encode(),
    "upper case": lambda rows: joined([[cell.upper() for cell in rows[0]], *rows[1:]]).encode(),
    "padding": lambda rows: joined([[f' "{cell}" ' for cell in row] for row in rows]).encode(),
    "blank rows": lambda rows: joined([[], rows[0], ["", "", ""], rows[1], [], *rows[2:], [" "]]).encode(),
    "title": lambda rows: joined([['Plant 7; "draft, 3'], ["Source", "the yard"], [], *rows]).encode(),
    "indented title": lambda rows: joined([["", "Availability"], *rows]).encode(),
    "trailing separators": lambda rows: joined(rows, ending=",\n").encode(),
    "repeated header": lambda rows: joined([*rows[:2], rows[0], *rows[2:]]).encode(),
    "columns reversed": lambda rows: joined([row[::-1] for row in rows]).encode(),
    "workbook": lambda rows: workbook(
        S=[["Title"], [], *([float(c) if c[0].isdigit() else c for c in r] for r in rows)]
    ),
    "workbook of text": lambda rows: workbook(S=[[None, *row] for row in with_commas(rows)]),
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_as_people_save_it_gives_the_clean_result(write, kind, variant):
    load, rows = TABLES[kind]
    name = "variant.xlsx" if "workbook" in variant else "variant.csv"
    assert load(write(name, VARIANTS[variant](rows))) == load(write("clean.csv", joined(rows)))


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_every_format_in_other_encodings_with_crlf_and_blank_lines(write, name, encoding):
    variant = write(f"other/{name}", "\r\n" + SAMPLES[name].replace("\n", "\r\n\r\n"), encoding)
    assert lpm.load(variant) == lpm.load(write(name, SAMPLES[name]))


def test_a_legacy_encoding_is_reported_and_can_be_named(write):
    text = write("m.txt", "насос | клапан", "cp1251")
    reading = formats.read(text)
    assert reading.model.elements == ("насос", "клапан")
    assert "cp1251" in reading.notes[0]
    assert lpm.load(write("m.txt", "Łódź | b", "cp1250"), encoding="cp1250").elements == ("Łódź", "b")


@pytest.mark.parametrize(
    ("text", "role", "factor"),
    [
        ("MTBF", "mttf", 1),
        ("MTTF [years]", "mttf", 8760),
        ("mttr_min", "mttr", 1 / 60),
        ("MTTR in days", "mttr", 24),
        ("MTBF / kh", "mttf", 1000),
        ("meanTimeToRepair", "mttr", 1),
        ("Failure rate λ (1/yr)", "failure rate", 1 / 8760),
        ("failure_rate_per_hour", "failure rate", 1),
        ("Failure rate (per 10^6 h)", "failure rate", 1e-6),
        ("Failure rate (per 10⁶ h)", "failure rate", 1e-6),
        ("Failure rate (10⁻⁶/h)", "failure rate", 1e-6),
        ("lambda, h⁻¹", "failure rate", 1),
        ("FIT", "failure rate", 1e-9),
        ("Link availability (%)", "p", 0.01),
        ("% availability", "p", 0.01),
        ("P(fail)", "q", 1),
        ("Probability of failure", "q", 1),
    ],
)
def test_headings_and_their_units(text, role, factor):
    assert heading(text).role == role
    assert float(heading(text).factor) == pytest.approx(factor)


@pytest.mark.parametrize("text", ["MTBF source", "1/MTBF", "1-p", "-log q", "Pressure", "Failure mode", "p value"])
def test_headings_that_only_resemble_data(text):
    assert heading(text).role is None


def test_mtbf_is_the_mean_up_time_and_is_reported_so(write):
    reading = formats.read(write("m.txt", "a"), write("d.csv", "Component,MTBF (days),MTTR (h)\na,41.25,10\n"))
    assert reading.model.unavailability() == pytest.approx(10 / 1000)
    assert "'MTBF (days)' was read as the mean up time" in " ".join(reading.notes)


def test_rows_may_have_different_kinds_of_data(write):
    text = "element,q,failure rate,repair rate,shape,scale\na,0.1,,,,\nb,,0.001,0.1,,\nc,,,none,2,1000\n"
    assert formats.load_data(write("d.csv", text)) == {
        "q": {"a": 0.1},
        "life": {"b": lpm.Exponential(rate=0.001), "c": lpm.Weibull(shape=2, scale=1000)},
        "repair": {"b": lpm.Exponential(rate=0.1)},
    }


def test_a_column_computed_from_the_others_is_accepted(write):
    data = formats.load_data(write("d.csv", "name,MTBF,MTTR,Availability\na,1000,8,99.2%\n"))
    assert data.keys() == {"life", "repair"}


@pytest.mark.parametrize(
    ("cells", "hours"),
    [(("1.500", "2,5"), 1500), (("1,500", "2,5"), 1.5), (("1,500", "2.5"), 1500), (("1 500", "2"), 1500)],
)
def test_other_cells_settle_the_decimal_mark(write, cells, hours):
    data = formats.load_data(write("d.csv", "name;MTBF;MTTR\na;{};{}\n".format(*cells)))
    assert data["life"]["a"] == lpm.Exponential(mean=hours)


@pytest.mark.parametrize("text", ["name;MTBF\na;1.500\n", "name\tMTBF\na\t1,500\n", 'name,MTBF\na,"1,500"\n'])
def test_a_number_that_may_be_grouped_is_not_guessed(write, text):
    path = write("d.csv", text)
    with pytest.raises(lpm.ModelError, match="line 2.*may mean 1500 or 1.5"):
        formats.load_data(path)
    means = {formats.load_data(path, decimal=mark)["life"]["a"].expectation() for mark in ".,"}
    assert sorted(means) == pytest.approx([1.5, 1500])


def test_the_callers_decimal_context_changes_nothing(write):
    with decimal.localcontext(prec=2):
        assert formats.load_data(write("d.csv", "name,p\na,99.987%\n")) == {"p": {"a": 0.99987}}


def test_a_percent_format_is_not_applied_twice(write):
    book = openpyxl.Workbook()
    for row in (["Tag", "Availability (%)"], [7, 0.999], ["b", 99.5]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["B2"].number_format = "000", "0.0%"
    book.save(content := io.BytesIO())
    assert formats.load_data(write("d.xlsx", content.getvalue())) == {"p": {"007": 0.999, "b": 0.995}}


def test_sheets_that_disagree_need_a_choice(write):
    path = write("d.xlsx", workbook(Old=[["name", "p"], ["a", 0.5]], New=[["name", "p"], ["a", 0.9]]))
    with pytest.raises(lpm.ModelError, match="sheet 'New', row 2: 'a' has other data at .*sheet 'Old', row 2"):
        formats.load_data(path)
    assert formats.load_data(path, sheet="new") == {"p": {"a": 0.9}}


def test_unknown_headings_can_be_explained(write):
    path = write("d.csv", "Bauteil;Verfügbarkeit;MTBF\na;99,5;7\n")
    columns = {"bauteil": "element", "Verfügbarkeit": "p (%)", "MTBF": ""}
    assert formats.load_data(path, columns=columns) == {"p": {"a": 0.995}}


def test_a_misspelt_column_is_not_passed_over_in_silence(write):
    with pytest.warns(lpm.ModelWarning, match="'MTRR' looks like reliability data"):
        formats.load_data(write("d.csv", "name,MTBF,MTRR\na,100,2\n"))


def test_of_several_naming_columns_the_one_that_fits_the_model_is_taken(write):
    data = write("d.csv", "No,Component,Tag,Name,p\n1,Feed pump,P1,Big Bertha,0.5\n")
    assert lpm.load(write("m.txt", "P1"), data).reliability() == 0.5
    assert lpm.load_network(write("n.csv", "Name,ID,from,to\nduct,7,a,b\nduct,8,a,b\n")).links[1].name == "8"


def test_a_table_replaces_the_data_of_a_tree(write):
    tree = write("t.xml", model(gate("top", tag("and", "a", "b")), gate("other", tag("or", "c")), event("a", 0.1)))
    data = write("d.csv", "event,q\na,0.5\nb,0.2\nc,0.3\n")
    assert lpm.load(data, tree, top="top").unreliability() == pytest.approx(0.1)
    with pytest.raises(lpm.ModelError, match="line 2: 'A' is not in the model; did you mean 'a'"):
        lpm.load(tree, write("d.csv", "event,q\nA,0.5\n"), top="top")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,MTBF (years),MTTR\na,1,8\n", "line 1.*'MTTR' has none"),
        ("name,FIT,MTTR\na,1,8\n", "line 1.*'MTTR' has none"),
        ("name,MTBF (cycles)\na,1\n", "line 1.*unit 'cycles'"),
        ("name,MTBF,MTTF\na,1,2\n", "line 1.*could each be"),
        ("name,MTBF,MTTR\na,100,\n", "line 2.*'MTTR' is empty"),
        ("name,MTBF,MTTR\na,100,8 h\n", "line 2.*unit belongs in the heading"),
        ("name,MTBF,MTTR\na,-,8\n", "line 2.*'MTBF' is empty"),
        ("name,MTBF\na,0\n", "line 2.*positive"),
        ("name,MTBF\na,1e999\n", "line 2.*range"),
        ("name,p\na,nan\n", "line 2.*not a number"),
        ("name,p,q\na,0.9,0.3\n", "line 2.*different data"),
        ("name,p,MTBF\na,0.9,100\n", "line 2.*different data"),
        ("name,p,MTTR\na,0.9,100\n", "line 2.*different data"),
        ("name,shape\na,2\n", "line 2.*both a shape and a scale"),
        ("name,p\na,0.9\n\na,0.8\n", "line 4.*other data at .*line 2"),
        ('name,p\n"a,0.9\nb,0.8\n', "line 2.*quote"),
        ("name,p\n", "no rows"),
        ("", "empty"),
    ],
)
def test_a_bad_table_is_named_with_its_line(write, text, message):
    with pytest.raises(lpm.ModelError, match=f"d.csv.*{message}"):
        formats.load_data(write("d.csv", text))


def test_options_keep_their_order_and_their_names(write):
    options = formats.load_options(write("o.csv", "Element,Name,p,Cost (EUR)\nx,small,0.8,€4\ny,,0,0\nx,big,0.9,6.5\n"))
    assert options == {
        "x": [lpm.Option(p=0.8, cost=4, name="small"), lpm.Option(p=0.9, cost=6.5, name="big")],
        "y": [lpm.Option(p=0, cost=0)],
    }


@pytest.mark.parametrize(("headings", "first"), [("Cost,Weight (kg)", "cost"), ("cost_money,cost_weight", "money")])
def test_options_with_laws_and_several_resources(write, headings, first):
    options = formats.load_options(write("o.csv", f"stage,MTBF,MTTR,{headings}\n1,100,4,2,3\n"))
    laws = {"life": lpm.Exponential(mean=100), "repair": lpm.Exponential(mean=4)}
    assert options == {"1": [lpm.Option(cost={first: 2, "weight": 3}, **laws)]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,p\nx,0.9\n", "line 1.*cost"),
        ("name,p,cost\nx,0.9,\n", "line 2.*empty"),
        ("name,p,cost\nx,0.9,-1\n", "line 2"),
    ],
)
def test_bad_options_are_named_with_their_line(write, text, message):
    with pytest.raises(lpm.ModelError, match=message):
        formats.load_options(write("o.csv", text))


@pytest.mark.parametrize("heading", ["Test interval (h)", "Qty", "Distribution", "Beta factor"])
def test_an_unread_column_that_would_change_the_result_is_pointed_out(write, heading):
    path = write("d.csv", f"element,failure rate,{heading}\na,0.1,2")
    with pytest.warns(lpm.ModelWarning, match="may change the result"):
        data = formats.load_data(path)
    assert formats.load_data(path, columns={heading: ""}) == data


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("d.csv", "element,failure rate\npump,-1"),
        ("t.dft", "toplevel pump; pump lambda=-1;"),
        ("t.xml", model(gate("top", tag("or", "pump")), event("pump", tag("exponential", -1, "t")))),
    ],
)
def test_a_negative_rate_in_a_file_names_the_element(write, name, text):
    with pytest.raises(lpm.ModelError, match="line .*'pump'"):
        lpm.load(*[write("m.txt", "pump")] * (name == "d.csv"), write(name, text))
