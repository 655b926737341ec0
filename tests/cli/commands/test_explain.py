import numpy as np
import pytest

from memde_client import Client
from memde_server.server import Server
from support import many_members, memde, memde_json, refused


def test_a_study_in_a_file_is_explained_with_the_design_first(here):
    server = Server(here / "memde.db")
    with Client(server.address) as client:
        variables = {"width": {"min": 1, "max": 3}, "tilt": {"min": 0, "max": 1}}
        keywords = {"objective": "mass", "constraints": {"sag": {"max": 2}}, "budget": 9}
        x = np.vstack([[2, 0.5], [1, 0] + [2, 1] * np.random.default_rng(0).random((15, 2))])
        outputs = [{"mass": 10 * width, "sag": 4 / width, "drag": tilt} for width, tilt in x.tolist()]
        client.create_study("beam", variables=variables, **keywords).import_results(x, outputs=outputs)
        client.create_study("new", variables=variables, **keywords)
    server.close()

    text = memde("explain", "beam").stdout
    assert text.startswith(
        "beam: the best design is trial 1\n  width  =  2\n  tilt   =  0.5\nwith\n  mass  =  20\n"
    )
    assert "sag is at its max of 2; at 2.1, mass would be better by about 0.95 (4.8%)." in text
    assert "  width  100%  ####################\n  tilt     0%\n" in text
    assert "width  from 2 (sag) to 2.02 (mass)" in text
    found = memde_json("explain", "beam", "--output", "drag")
    assert (found["output"], found["objective"], found["effects"][0]["name"]) == ("drag", "mass", "tilt")
    assert "there is no best design yet" in memde("explain", "new").stdout
    assert 'did you mean "drag"?' in refused("explain", "beam", "--output", "drug")


@pytest.mark.slow
def test_with_many_variables_each_list_has_its_leading_items_and_a_count(server, client):
    many_members(client, "frame", 30)
    text = memde("explain", "frame", "--server", server.address).stdout
    assert text.count("and 20 more") == 4 and "and others" in text and len(text.splitlines()) < 80
    assert text.count("would be better") == 10 and "  stress1 is at its max of 1; at 1.0" in text
    prices = np.linspace(3, 1, 30)
    assert f"and 20 more, with {prices[10:] @ prices[10:] / (prices @ prices):.0%} together" in text
    assert len(memde_json("explain", "frame", "--server", server.address)["limits"]) == 30
