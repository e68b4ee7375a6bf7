import pickle

from lpm.logic import terms


def test_a_living_element_stays_one_object_while_dead_ones_are_cleared():
    kept = terms.element("kept")
    count = 3 * terms._elements.room
    for number in range(count):
        terms.element(f"passing {number}")
    assert len(terms._elements) < count
    assert kept is terms.element("kept") is terms.Term(terms.Op.ELEMENT, (), "kept") is pickle.loads(pickle.dumps(kept))
