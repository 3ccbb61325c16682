import pytest

from tests.formats.simulated import imported
from tests.support.jobs import records


def read(tmp_path, headings, cells=("0.215,1.612", "1.745,1.340")):
    rows = [f"K1,G1,-502.752,679.961,344.013,{cells[0]}", f"G1,G2,-155.635,350.327,99.408,{cells[1]}"]
    job = imported(tmp_path, [f"From,To,dX,dY,dZ,{headings}", *rows])
    first = records(job.tables()[1])[0]
    return (first["inst_h"] or 0, first["target_h"] or 0), " ".join(job.warnings)


@pytest.mark.parametrize(
    "headings",
    [
        "ARP1,ARP2",
        "Base Ht (m),Rover Ht (m)",
        "From Antenna,To Antenna",
        "Antennenhöhe Ref,Antennenhöhe Rover",
        "Ref Ht,Rover Ht",
        "Antenna Height 1,Antenna Height 2",
        "Antenna height (base),Antenna height (rover)",
        "AntHt_Start,AntHt_End",
        "HI Base,HI Rover",
        "Hauteur antenne pivot,Hauteur antenne mobile",
        "Высота антенны базы,Высота антенны ровера",
    ],
)
def test_the_usual_headings_are_read_in_either_order(tmp_path, headings):
    assert read(tmp_path, headings) == ((0.215, 1.612), "")
    assert read(tmp_path, ",".join(headings.split(",")[::-1])) == ((1.612, 0.215), "")


def test_they_may_state_their_unit(tmp_path):
    assert read(tmp_path, "ARP1 [mm],ARP2 [mm]", ("215,1612", "1745,1340"))[0] == pytest.approx((0.215, 1.612))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("H1,H2", "0.215,1.612"),
        ("Tape A,Tape B", "0.215,1.612"),
        ("Base Slant Ht,Rover Slant Ht", "0.215,1.612"),
        ("Base Ht,Rover Ht", "312.415,298.612"),
        ("From Antenna,To Antenna", "3,4"),
    ],
)
def test_vague_ones_stay_a_doubt(tmp_path, headings, cells):
    heights, warnings = read(tmp_path, headings, (cells, cells))
    assert heights == (0, 0) and all(name in warnings for name in headings.split(","))


def test_an_antennas_model_is_no_height(tmp_path):
    assert read(tmp_path, "From Antenna,To Antenna", ("TRM57971,LEIGS18",) * 2) == ((0, 0), "")
