"""OpenHDS's tables, dropped on the import screen."""

import shutil

from tests.reading.test_openhds import Village


def test_a_zip_needs_no_columns_checked_and_is_reconciled(screens, manager, tmp_path):
    screens.register.change_settings({"layouts": "confirm"})
    db = Village()
    db.wife["extId"], db.husband["extId"] = "<b>1", "V2"
    db.his_stay["location_uuid"] = "nowhere"
    screens.load(villages="village\nA\nB")
    archive = shutil.make_archive(tmp_path / "openhds", "zip", db.export(tmp_path / "export"))
    preview = manager.upload(tmp_path / archive)
    assert "Preview: nothing is changed yet" in preview.text and "Check the columns" not in preview.text
    assert "Only in OpenHDS: V2" in preview.text and "Not read: openhds.zip/fieldworker.csv" in preview.text
    assert screens.sql("SELECT person_id FROM residency WHERE village = 'V'") == []
    assert "Only in OpenHDS: V2" in preview.send(having="version").text
    assert screens.sql("SELECT person_id FROM residency WHERE village = 'V'") == ["<b>1"]
