"""The delivery of alerts to a webhook that is down, slow or unwilling."""

import json
import threading
from base64 import b64decode
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import time_machine

from assets.places import own_folder
from orchestration.alerts import delivery, queue_alert, raise_alert
from orchestration.alerts.delivery import deliver
from tests.orchestration.rig import FIRST, small_market, webhook
from tests.support import configure

START = datetime(2026, 7, 14, 15, tzinfo=UTC)


@pytest.fixture
def market(tmp_path):
    return small_market(tmp_path, [])


@pytest.fixture
def after(market):
    """Moves the clock to so many seconds from the start, and delivers what is due."""
    with time_machine.travel(START, tick=False) as traveller:

        def move(seconds):
            traveller.move_to(START + timedelta(seconds=seconds))
            deliver(market)

        yield move


def details(alerts):
    return [alert["detail"] for alert in alerts]


def test_an_alert_that_cannot_be_delivered_is_kept_for_later(market):
    with webhook() as (closed, _):
        configure(market, alert_webhook=closed)
    raise_alert(market, FIRST, "failed", "<!channel>")
    (own_folder(market) / "alerts" / "1784000000.json").write_text(json.dumps({"detail": "from version 0.1"}))
    (own_folder(market) / "alerts" / "1784000001.json").write_text('{"cut sh')
    with webhook() as (address, alerts):
        configure(market, alert_webhook=f"{address}/new")
        deliver(market)
        deliver(market)
    assert details(alerts) == ["from version 0.1", "<!channel>"] and "<" not in alerts[1]["text"]


def test_tries_back_off_carry_one_id_and_end_after_three_days(market, after, dayahead):
    tries = []

    def down(request, alert):
        tries.append(((datetime.now(UTC) - START).total_seconds(), alert["id"], request.headers["Idempotency-Key"]))
        return 500, {}

    with webhook(down) as (address, _):
        configure(market, alert_webhook=address)
        raise_alert(market, FIRST, "failed", "So it is.")
        for seconds in range(5, 160, 5):
            after(seconds)
        assert "Alerts still to be delivered: 1" in dayahead("status", market)
        for days in 4, 5:
            after(days * 86400)
    assert [seconds for seconds, *_ in tries] == [0, 10, 30, 70, 150, 4 * 86400]
    assert len({each for _, *ids in tries for each in ids}) == 1
    assert "Alerts given up: 1" in dayahead("status", market)


@pytest.mark.parametrize("retry_after", ["120", format_datetime(START + timedelta(seconds=120), usegmt=True)])
def test_retry_after_holds_back_every_alert_for_as_long_as_it_says(market, after, retry_after):
    answers = [(429, {"Retry-After": retry_after})]
    with webhook(lambda *_: answers and answers.pop()) as (address, alerts):
        configure(market, alert_webhook=address)
        for detail in "first", "second":
            raise_alert(market, FIRST, "failed", detail)
        after(119)
        assert alerts == []
        after(120)
    assert sorted(details(alerts)) == ["first", "second"]


@pytest.mark.parametrize(("status", "tries"), [(301, 1), (400, 1), (404, 1), (408, 2), (503, 2)])
def test_one_refused_alert_blocks_no_other_and_a_permanent_refusal_is_final(market, after, status, tries):
    refused = []

    def refuse_one(request, alert):
        if alert["detail"] == "bad":
            refused.append(alert)
            return status, {"Retry-After": "soon"}

    with webhook(refuse_one) as (address, alerts):
        configure(market, alert_webhook=address)
        queue_alert(market, FIRST, "failed", "bad")
        after(1)
        raise_alert(market, FIRST, "failed", "good")
        assert details(alerts) == ["good"]
        after(3600)
    assert len(refused) == tries


def test_an_answer_that_drips_for_ever_is_not_waited_for_and_does_not_starve_the_rest(market, after, monkeypatch):
    monkeypatch.setattr(delivery, "PASS_S", 0.5)
    released, dripping = threading.Event(), []

    def drip(request, alert):
        if alert["detail"] == "slow":
            dripping.append(alert)
            with suppress(OSError):
                request.wfile.write(b"HTTP/1.0 500 ")
                while not released.wait(0.05):
                    request.wfile.write(b"x")
            return 500, {}

    with webhook(drip) as (address, alerts):
        configure(market, alert_webhook=address)
        for detail in "slow", "slow":
            queue_alert(market, FIRST, "failed", detail)
        after(1)
        assert len(dripping) <= 1
        queue_alert(market, FIRST, "failed", "quick")
        for seconds in range(3600, 36000, 3600):
            if not alerts:
                after(seconds)
        released.set()
    assert "quick" in details(alerts)


def test_a_user_and_password_in_the_address_are_sent_as_basic_authentication_and_never_shown(market, caplog, dayahead):
    seen = []

    def unauthorised(request, alert):
        seen.append((b64decode(request.headers["Authorization"].split()[1]).decode(), request.headers["Host"]))
        return 401, {}

    with webhook(unauthorised) as (address, _):
        configure(market, alert_webhook=address.replace("//", "//ops:s3cret%40%E2%82%AC@"))
        raise_alert(market, FIRST, "failed", "So it is.")
    assert seen == [("ops:s3cret@€", address.split("/")[2])]
    [kept] = (own_folder(market) / "alerts").iterdir()
    shown = caplog.text + dayahead("status", market) + kept.read_text()
    assert "401" in caplog.text and "s3cret" not in shown
