import pytest

import edgehar
import edgehar_train
from tests.fixtures import CHANNELS, session, small_dataset
from tests.machine import need_module


@pytest.mark.parametrize("headings", [None, ["ax", "ay", "az", "gx", "gy", "gz"], CHANNELS])
def test_a_data_frames_columns_are_motion_however_they_are_headed(headings):
    need_module("pandas")
    import pandas

    frame = pandas.DataFrame(session().samples, columns=headings)
    labels = pandas.DataFrame(session().labels)
    assert edgehar_train.load_dataset(frame, labels, rate_hz=50).channels == CHANNELS


def test_recordings_bring_their_own_labels_and_people():
    assert edgehar_train.load_dataset(session()).classes == ("running", "sitting", "walking")
    assert edgehar_train.load_dataset([session("ann"), session("bo")]).subjects == ("ann", "bo")


def test_labels_beside_a_data_set_are_refused_rather_than_ignored():
    with pytest.raises(edgehar.EdgeharError, match="has its own labels"):
        edgehar_train.train(small_dataset(), ["a", "b", "c", "d"])
