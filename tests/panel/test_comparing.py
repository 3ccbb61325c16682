"""The panel's way to a comparison."""

from pathlib import Path


def test_the_dialog_gets_both_jobs_and_a_free_name_for_its_report(desk, monkeypatch):
    desk.press("Open the sample")
    job, opened = desk.page.session.path, []
    job.with_name(f"{job.stem}-comparison.pdf").write_text("delivered last year")
    monkeypatch.setattr("processing.execAlgorithmDialog", lambda *given: opened.append(given), raising=False)
    for chosen in ("", "2025.gpkg"):
        monkeypatch.setattr("qgis.PyQt.QtWidgets.QFileDialog.getOpenFileName", lambda *_, own=chosen: (own, ""))
        desk.press("Compare…")
    ((algorithm, filled),) = opened
    assert (algorithm, filled["JOB"], filled["JOB_2"]) == ("surveyadj:compare", "2025.gpkg", str(job))
    assert Path(filled["OUTPUT_REPORT"]) == job.with_name(f"{job.stem}-comparison-2.pdf")
