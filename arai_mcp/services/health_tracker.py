"""The proxy's side of health: answers from memory, and writes a moment later."""

from __future__ import annotations

import asyncio
import math
import shlex
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from arai_mcp.engine import breaker
from arai_mcp.engine.breaker import Health, Sample
from arai_mcp.model.policy import Governance
from arai_mcp.services.health import EVERY_AGENT
from arai_mcp.store.database import DamagedStoreError, StoreError
from arai_mcp.store.health import Change, HealthStore, Subject

WRITE_DELAY_SECS = 0.2  # less than any `arai` command takes to start
SESSIONS_KEPT = 5_000
_NEW = Health()


@dataclass(frozen=True, slots=True)
class Admission:
    session: Subject
    agent: Subject
    tokens: int  # that the session has used
    refusal: str = ""
    probes: tuple[Subject, ...] = ()  # the half-open breakers that this request tries


class HealthTracker:
    def __init__(self, store: HealthStore, warn: Callable[[str], None]) -> None:
        self._store, self._warn = store, warn
        # `_known` is what is stored with `_pending` applied. It is refilled only under the lock.
        self._known: dict[Subject, Health] = {}
        self._pending: list[tuple[Subject, Change]] = []
        self._lock = asyncio.Lock()
        self._stamp: int | None = None
        self._probing: set[Subject] = set()
        self._writer: asyncio.Task[None] | None = None

    async def start(self) -> None:
        await self._reload(prune=True)

    async def admit(self, session_id: str, agent_name: str, limits: Governance) -> Admission:
        """Unless it holds a refusal, the admission must be given back to `record`."""
        session, agent = Subject("session", session_id), Subject("agent", agent_name)
        subjects = (EVERY_AGENT, agent, session)
        if self._store.stamp() != self._stamp:
            await self._reload()
        tokens, now, probes = self._known.get(session, _NEW).tokens, time.time(), []
        if breaker.over_budget(self._known.get(session, _NEW), limits.session_budget):
            return Admission(session, agent, tokens, _spent(session, tokens, limits))
        for subject in subjects:
            health = self._known.get(subject, _NEW)
            state = breaker.state(health, limits, now)
            if state == "open" or (state == "half-open" and subject in self._probing):
                return Admission(session, agent, tokens, _open(subject, health, limits, now))
            if state == "half-open":
                probes.append(subject)
        self._probing.update(probes)
        return Admission(session, agent, tokens, probes=tuple(probes))

    def record(self, admission: Admission, sample: Sample, limits: Governance) -> str:
        """Count a request. Returns the cause, if that opened the session's breaker."""
        before = self._known.get(admission.session, _NEW)
        self._probing.difference_update(admission.probes)
        for subject in {admission.session, admission.agent, *admission.probes}:
            seen = replace(sample, probe=True) if subject in admission.probes else sample
            change = _observing(seen, limits, subject, admission.agent.name)
            self._pending.append((subject, change))
            self._known[subject] = change(self._known.get(subject, _NEW))
        if self._writer is None:
            self._writer = asyncio.create_task(self._write_soon())
        after = self._known[admission.session]
        return after.cause if after.opened_at != before.opened_at else ""

    async def flush(self) -> bool:
        """Write what is pending. On a fault it is kept for the next write."""
        async with self._lock:
            batch, self._pending = self._pending, []
            try:
                stored = await self._store.update(batch) if batch else {}
            except StoreError as error:
                self._pending[:0] = batch[-SESSIONS_KEPT:]
                self._recover(error)
                return False
            self._known.update(self._with_pending(stored, add=False))
        if len(self._known) > 2 * SESSIONS_KEPT:
            await self._reload(prune=True)
        return True

    async def aclose(self) -> None:
        if self._writer:
            await self._writer

    async def _write_soon(self) -> None:
        try:
            while self._pending:
                await asyncio.sleep(WRITE_DELAY_SECS)
                if not await self.flush():
                    break
        finally:
            self._writer = None

    async def _reload(self, *, prune: bool = False) -> None:
        async with self._lock:
            stamp = self._store.stamp()
            if stamp == self._stamp and not prune:
                return
            try:
                if prune:
                    await self._store.forget_sessions(keep=SESSIONS_KEPT)
                self._known = self._with_pending(await self._store.all(), add=True)
            except StoreError as error:
                self._recover(error)
            self._stamp = stamp

    def _with_pending(self, stored: dict[Subject, Health], *, add: bool) -> dict[Subject, Health]:
        for subject, change in self._pending:
            if add or subject in stored:
                stored[subject] = change(stored.get(subject, _NEW))
        return stored

    def _recover(self, error: StoreError) -> None:
        if isinstance(error, DamagedStoreError):
            self._warn(f"{error}; it was kept as {self._store.set_aside().name}")
        else:
            self._warn(f"breakers and budgets hold, but are not being saved: {error}")


def _observing(sample: Sample, limits: Governance, subject: Subject, agent: str) -> Change:
    def change(health: Health) -> Health:
        named = health if health.agent else replace(health, agent=agent)
        return breaker.observe(named, sample, limits, automatic=subject.kind == "session")

    return change


def reset_command(subject: Subject) -> str:
    if subject == EVERY_AGENT:
        return "arai breaker reset"
    return f"arai breaker reset --{subject.kind} {shlex.quote(subject.name)}"


def _spent(session: Subject, tokens: int, limits: Governance) -> str:
    return (
        f"Arai refused this request: the session has used {tokens:,} tokens, and its budget is "
        f"{limits.session_budget:,}. A person can lift this with "
        f"`arai budget reset --session {shlex.quote(session.name)}`."
    )


def _open(subject: Subject, health: Health, limits: Governance, now: float) -> str:
    whose = "every agent" if subject == EVERY_AGENT else f"this {subject.kind}"
    left = math.ceil(breaker.cooldown_left(health, limits, now))
    wait = f" It lets one request through in {left} s." if left else " A probe is under way."
    return (
        f"Arai refused this request: the circuit breaker for {whose} is open, because "
        f"{health.cause}. A person can lift this with `{reset_command(subject)}`."
        + ("" if health.held else wait)
    )
