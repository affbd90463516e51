import pytest

from netplan.network.doubts import doubts
from tests.network.made import TRIANGLE, network_of

HEAD = "from,to,load_erl,trunk_cost"


def test_an_ordinary_network_raises_no_doubt():
    assert doubts(network_of(TRIANGLE)) == []
    spread = "".join(f"A,B{n},{1.5**n:.2f},1\n" for n in range(30))
    assert doubts(network_of(f"{HEAD}\n{spread}")) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD}\nA,B,5,1\nA,C,5000,1\nB,C,5,1", "A-C (row 3) is 5,000, 1,000 times"),
        (f"{HEAD}\nA,B,5,1\nA,C,5,1500\nB,C,5,2", "A cost far above"),
        (f"{HEAD}\nA,B,5,1\nB,C,5,1\nX,Y,5,1", "Cut off from the rest of the network: X, Y"),
        (f"{HEAD}\nA,B,5,1\nB,C,,1", "no route can pass: C"),
        (f"{HEAD},gos\nA,B,5,1,0.5", "A target above 10%"),
        (f"{HEAD},trunks,reserved\nA,B,5,1,2,3", "More trunks reserved"),
        (f"{HEAD},trunks,module\nA,B,5,1,25,24", "not whole modules"),
        (f"{HEAD},trunks\nA,B,5,1,9\nA,C,5,1,0", "every call is lost: A-C"),
    ],
)
def test_what_looks_suspicious(text, words):
    [doubt] = doubts(network_of(text))
    assert words in doubt
