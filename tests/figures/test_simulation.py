"""What the simulator builds in, so that methods can be checked against it."""

import pytest

from dss.simulation import simulate


def test_famine_lowers_births_nine_months_later():
    def births(famine):
        dates = simulate(60_000, 3, famine=famine).forms["births"]["outcome_date"]
        return dates.between("2023-01", "2023-10").sum(), dates.between("2023-10", "2024-10").sum()

    (during, later), (usual_during, usual_later) = births(True), births(False)
    assert during / usual_during > 0.93 and later / usual_later == pytest.approx(0.8, abs=0.07)


def test_contraception_lowers_fertility_as_bongaarts_index_says(new_site):
    def estimates(contraception):
        site = new_site()
        forms = simulate(30_000, 4, famine=False, contraception=contraception).write(site.folder / "forms")
        site.register.import_files(forms, strict=True)
        return site.row("bongaarts", "2022..2024")

    none, much = estimates(0), estimates(3)
    assert none["cc"] == 1 and much["cc"] < 0.7
    assert much["observed_tfr"] / none["observed_tfr"] == pytest.approx(much["cc"], abs=0.07)
