"""Hiding small counts, on the Figures and report screens."""


def test_a_table_hides_its_small_counts_and_links_to_nobody(clerk):
    plain, hidden = (clerk.get(f"/figures/population?by=sex{more}") for more in ("", "&suppress=500"))
    assert "/figures/population/people" in plain.html and "/figures/population/people" not in hidden.html
    assert '<td class="figure">x</td>' in hidden.html and "fewer than 500 people" in hidden.text
    assert "suppress=500" in hidden.html.split("/download")[1].split(">")[0]


def test_a_mistyped_number_shows_no_table(clerk):
    page = clerk.get("/figures/population?by=sex&suppress=five")
    assert "a whole number from 2 up" in page.text and '<td class="figure">' not in page.html


def test_only_the_reports_for_publication_offer_it(supervisor):
    assert 'name="suppress"' in supervisor.get("/reports/monthly").html
    assert 'name="suppress"' not in supervisor.get("/rounds/round").html
