"""report.html, in Chromium."""

import csv
import io
from pathlib import Path

import pytest

from blpbench.report.build import write_report
from blpbench.report.document import Document, Section
from blpbench.report.tables import summary
from blpbench.report.tables.table import Column, Table
from blpbench.report.writers.html import PAGE_ROWS, document_html
from blpbench.report.writers.latex import table_latex
from blpbench.report.writers.markdown import table_csv
from blpbench.scoring.scores import Scores
from support.contest import contest
from support.rows import row

NAMES = [
    "</script><b>bold</b>",
    "<img src=x onerror=alert(1)>",
    '=1+1, "a_b" & 50%',
    "[x] \\input{a} <!--",
    "__proto__",
]


@pytest.fixture
def visit(browser):
    """Opens a file. It must raise no error and no dialog, and ask for nothing else."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"], offline=True)
    page, troubles = context.new_page(), []
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda trouble: troubles.append(trouble))
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))

    def open_file(path):
        page.goto(Path(path).resolve().as_uri())
        return page

    yield open_file
    context.close()
    assert troubles == []


def page_of(*tables):
    Path("page.html").write_text(document_html(Document("Title", "", [Section("Tables", list(tables))])), "utf-8")
    return "page.html"


def column(table, number):
    return table.locator(f"tbody td:nth-child({number})").all_text_contents()


def copied(table, kind):
    table.get_by_role("button", name=f"Copy {kind}").click()
    table.get_by_text(f"as {kind}.").wait_for()
    return table.page.evaluate("navigator.clipboard.readText()")


def test_it_opens_with_the_winner_and_the_alarm_and_names_stay_text(visit):
    rows = [row(NAMES[0], name, 10) for name in NAMES] + [row(NAMES[1], name, 5) for name in NAMES]
    document = write_report(Scores([*rows, row(NAMES[2], NAMES[1], 5, status="optimal")], NAMES[0]), Path("out"), 0)
    Path("out/report.html").rename("alone.html")
    page = visit("alone.html")
    for selector, text in ((".verdict", f"{NAMES[0]} ranks first"), (".alarm", f"{NAMES[1]}: FALSE PROOF")):
        assert text in page.inner_text(selector) and page.locator(selector).bounding_box()["y"] < 250
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * len(document.pictures)
    values = page.locator("#table-values")
    assert set(column(values, 1)) == set(NAMES)
    values.locator("th").first.click()
    assert set(column(values, 1)) == set(NAMES) and page.locator("b").count() == 0
    for table in document.tables:
        if table.key != "values":
            ours, files = copied(page.locator(f"#table-{table.key}"), "CSV"), table_csv(table)
            assert fields_of(ours) == fields_of(files)
    times = next(table for table in document.tables if table.key == "times")
    assert copied(page.locator("#table-times"), "LaTeX") == table_latex(times).partition("\n")[2]


def fields_of(text):
    def number_or_text(field):
        try:
            return float(field)
        except ValueError:
            return field

    return [list(map(number_or_text, line)) for line in csv.reader(io.StringIO(text))]


def test_sorting_goes_by_numbers_and_a_copy_follows_the_view(visit):
    cells = {"p10": 10, "p9": None, "q1": "9 (1 of 3 failed)", "p2": -2.5e-5, "q2": "error", "q3": "∞", "p1": "≈100"}
    rows = [list(line) for line in cells.items()]
    table = visit(page_of(Table("t", "T", "", [Column("Name"), Column("F", "value")], rows))).locator("#table-t")
    orders = []
    for _ in range(3):
        table.get_by_role("button", name="F", exact=False).last.click()
        orders.append(column(table, 1))
    assert orders[0][:5] == orders[1][4::-1] == ["p2", "q1", "p10", "p1", "q3"] and orders[2] == list(cells)
    table.get_by_role("button", name="Name").click()
    table.get_by_role("searchbox").fill("P")
    assert column(table, 1) == ["p1", "p2", "p9", "p10"]
    assert copied(table, "CSV") == "Name,F\np1,≈100\np2,-0.000025\np9,\np10,10\n"
    table.page.evaluate("navigator.clipboard.writeText = undefined")
    assert r"p2 & $-$2.5$\times$10$^{-5}$ \\" in copied(table, "LaTeX")


def test_a_thousand_instances_and_twenty_methods(visit):
    scores = Scores(contest(20, 1000, seeds=1))
    page = visit(page_of(summary.value_table(scores), summary.instance_table(scores)))
    table = page.locator("#table-instances")
    assert page.locator("tbody tr").count() == 2 * PAGE_ROWS and "of 20000" in table.locator("output").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    table.get_by_role("button", name="Next").click()
    assert column(table, 1)[:2] == ["problem_5", ""]
    table.get_by_role("button", name="Best F").click()
    assert column(table, 1)[0] == scores.cells["best_F"].idxmin()[0]
    table.get_by_role("searchbox").fill("problem_999 beta=2")
    assert column(table, 1) == ["problem_999", "", ""]
    table.get_by_role("searchbox").fill("memetic")
    assert len(copied(table, "CSV").splitlines()) == 1001
    table.get_by_role("button", name="All").click()
    assert table.locator("tbody tr").count() == 1000
