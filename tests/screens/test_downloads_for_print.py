"""Charts and Word reports from the screens."""


def test_a_chart_can_be_downloaded(screens, clerk):
    screens.load(deaths="2023-01-01,M\n2023-05-01,W")
    assert "Chart, PNG" in clerk.get("/figures/mortality?by=sex").text
    files = clerk.post("/figures/mortality/download?by=sex", {"csrf_token": clerk.token, "ending": "svg"})
    assert files.follow("Download").html.startswith("<svg xmlns")


def test_a_bulletin_can_be_had_in_word(screens, clerk):
    files = clerk.get("/reports/monthly").send({"period": "2024-03", "ending": "docx"})
    assert "monthly-2024-03.docx" in files.text
