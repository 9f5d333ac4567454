"""`blpbench ui`, in Chromium."""

from http.client import HTTPConnection

import pytest

from support.own_solvers import write_solver
from support.processes import HOST, free_port, started

BEST_FIRST = ["mine (level=16)", "mine (level=12)", "mine (level=8)"]
PATIENCE = 120_000


@pytest.fixture
def page(browser):
    opened = browser.new_page(viewport={"width": 1900, "height": 900})
    opened.set_default_timeout(PATIENCE)
    yield opened
    opened.close()


def wait_for_table(page, names, columns):
    """The table's rows from the top, and its first columns from the left. Its cells are in no order in the page."""
    page.wait_for_function(
        """([names, columns]) => {
            const texts = (selector, side) => [...document.querySelectorAll(selector)]
                .sort((a, b) => a.getBoundingClientRect()[side] - b.getBoundingClientRect()[side])
                .map((element) => element.innerText.trim());
            const headers = ".ag-header-cell:is([col-id^='metrics'], [col-id^='params'])";
            const shown = texts(headers, "left").slice(0, columns.length);
            return `${texts(".ag-row a[href*='/runs/']", "top")}` === `${names}` && `${shown}` === `${columns}`;
        }""",
        arg=[names, columns],
        polling=200,
    )


def test_the_ranking_survives_back_and_reload(page, cli, store):
    write_solver("mine", "return Claim('feasible', [self.level])")
    cli("run", "-m", "solvers=[mine]", "solvers.mine.level=12,16,8", "instances=wen_hsu_1991", "workers=1")
    port, ranking = free_port(), ["rank", "mean_gap", "solved"]
    with started("ui", "--port", port) as ui:
        page.goto(next(line for line in ui.stdout if line.startswith("http")).strip())
        wait_for_table(page, BEST_FIRST, ranking)
        page.get_by_role("link", name=BEST_FIRST[0]).click()
        page.get_by_role("link", name="The runs of this method").wait_for()
        page.go_back()
        wait_for_table(page, BEST_FIRST, ranking)
        page.reload()
        wait_for_table(page, BEST_FIRST, ranking)
        page.locator(".ag-header-cell").get_by_text("rank", exact=True).click()
        wait_for_table(page, BEST_FIRST[::-1], ranking)
        page.reload()
        wait_for_table(page, BEST_FIRST[::-1], ranking)  # the user's own order is kept as well

        page.get_by_role("link", name=BEST_FIRST[0]).click()
        link = page.get_by_role("link", name="The runs of this method").get_attribute("href")
        page.goto(f"http://{HOST}:{port}/{link}")
        wait_for_table(page, [f"{BEST_FIRST[0]} · wen_hsu_1991 · 0"], ["instance", "seed", "F", "f", "runtime"])

        # MLflow's guard against a page that has rebound its own name to this address is still on.
        connection = HTTPConnection(HOST, port, timeout=30)
        connection.request("GET", "/", headers={"Host": "elsewhere.invalid"})
        assert connection.getresponse().status == 403
