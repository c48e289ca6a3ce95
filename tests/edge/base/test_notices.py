import logging

from edgehar.base.notices import collected_warnings


def test_each_warning_is_kept_once_and_only_meanwhile(caplog):
    log = logging.getLogger("edgehar")
    with caplog.at_level(logging.INFO, "edgehar"), collected_warnings() as warnings:
        log.info("progress")
        log.warning("%s is short", "a\nb")
        log.warning("%s is short", "a\nb")
    log.warning("too late")
    assert warnings == ["a\\nb is short"]
    assert len(caplog.records) == 4
