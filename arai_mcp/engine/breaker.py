"""Circuit breakers, budgets and grades, as a state machine that is told the time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from arai_mcp.model.policy import Governance

BreakerState: TypeAlias = Literal["closed", "open", "half-open"]
Result: TypeAlias = Literal["success", "failure", "neutral"]

RATE_COUNTS_FROM = 10
ACTIVITY_MINUTES = 30
_SUCCESS, _FAILURE = ".", "x"


@dataclass(frozen=True, slots=True, kw_only=True)
class Sample:
    """How one request went. A neutral one, such as a provider's 429, is in no rate."""

    at: float
    result: Result
    tokens: int = 0
    probe: bool = False  # it was let through a half-open breaker
    trips: str = ""  # a cause that opens the breaker at once


@dataclass(frozen=True, slots=True, kw_only=True)
class Health:
    """The record of a session or an agent. It is stored by field name."""

    agent: str = ""
    requests: int = 0
    failures: int = 0
    tokens: int = 0
    last_seen: float = 0
    window: str = ""  # a mark for each recent request, oldest first
    activity: tuple[tuple[int, int], ...] = ()  # minute since the epoch, and its requests
    # The breaker counts afresh once it closes, or one more failure would reopen it.
    since_closed: int = 0
    streak: int = 0
    failure_times: tuple[float, ...] = ()
    opened_at: float | None = None
    cause: str = ""
    held: bool = False  # open until a person resets it


def failure_rate(window: str) -> float:
    return window.count(_FAILURE) / len(window) if window else 0.0


def over_budget(health: Health, budget: int | None) -> bool:
    return budget is not None and health.tokens >= budget


def grade(health: Health, budget: int | None = None) -> str:
    return "F" if over_budget(health, budget) else _grade_of(failure_rate(health.window))


def _grade_of(rate: float) -> str:
    if rate > 0.15:
        return "F" if rate > 0.30 else "D"
    return "C" if rate >= 0.08 else "B" if rate >= 0.02 else "A"


def state(health: Health, limits: Governance, now: float) -> BreakerState:
    if health.opened_at is None:
        return "closed"
    return "open" if health.held or cooldown_left(health, limits, now) else "half-open"


def cooldown_left(health: Health, limits: Governance, now: float) -> float:
    if health.opened_at is None:
        return 0.0
    return max(0.0, health.opened_at + limits.cooldown_secs - now)


def opened(health: Health, cause: str, now: float, *, held: bool = False) -> Health:
    return replace(health, opened_at=now, cause=cause, held=held)


def closed(health: Health) -> Health:
    return replace(
        health, opened_at=None, cause="", held=False, since_closed=0, streak=0, failure_times=()
    )


def observe(health: Health, sample: Sample, limits: Governance, *, automatic: bool) -> Health:
    """The record after one more request. An agent's breaker is not `automatic`."""
    health = _counted(health, sample, limits)
    if health.opened_at is not None:
        return _probed(health, sample, limits)
    if automatic and sample.result != "neutral" and (cause := _cause(health, sample, limits)):
        return opened(health, cause, sample.at)
    return health


def _probed(health: Health, sample: Sample, limits: Governance) -> Health:
    # A request that was already under way when the breaker opened says nothing about it.
    if not sample.probe or state(health, limits, sample.at) != "half-open":
        return health
    if sample.result == "success":
        return closed(health)
    if sample.result == "failure":
        return opened(health, sample.trips or "its probe failed", sample.at)
    return health


def _counted(health: Health, sample: Sample, limits: Governance) -> Health:
    failed, rated = sample.result == "failure", sample.result != "neutral"
    window, streak, times = health.window, health.streak, health.failure_times
    if rated:
        window = (window + (_FAILURE if failed else _SUCCESS))[-limits.grade_window :]
        streak = streak + 1 if failed else 0
    if failed:
        recent = [at for at in times if abs(sample.at - at) <= limits.window_secs]
        times = (*recent, sample.at)[-limits.error_threshold :]
    return replace(
        health,
        requests=health.requests + 1,
        failures=health.failures + failed,
        tokens=health.tokens + sample.tokens,
        last_seen=sample.at,
        window=window,
        activity=_with_request(health.activity, int(sample.at // 60)),
        since_closed=health.since_closed + rated,
        streak=streak,
        failure_times=times,
    )


def _with_request(
    activity: tuple[tuple[int, int], ...], minute: int
) -> tuple[tuple[int, int], ...]:
    if activity and activity[-1][0] == minute:
        return (*activity[:-1], (minute, activity[-1][1] + 1))
    return (*activity, (minute, 1))[-ACTIVITY_MINUTES:]


def requests_by_minute(health: Health, now: float) -> tuple[int, ...]:
    counts, last = dict(health.activity), int(now // 60)
    return tuple(counts.get(last - ago, 0) for ago in reversed(range(ACTIVITY_MINUTES)))


def _cause(health: Health, sample: Sample, limits: Governance) -> str:
    if sample.trips:
        return sample.trips
    if sample.result == "failure":
        if limits.error_threshold == 1:
            return "a request failed"
        if health.streak >= limits.error_threshold:
            return f"{health.streak} requests failed in a row"
        if len(health.failure_times) >= limits.error_threshold:
            return f"{limits.error_threshold} requests failed within {limits.window_secs:g} s"
    counted = health.window[-health.since_closed :]
    if len(counted) < RATE_COUNTS_FROM:
        return ""
    rate, floor = failure_rate(counted), limits.health_grade_floor
    if rate > limits.max_error_rate:
        return f"{rate:.0%} of its requests failed"
    if floor and _grade_of(rate) > floor:
        return f"its grade fell to {_grade_of(rate)}, below the floor of {floor}"
    return ""
