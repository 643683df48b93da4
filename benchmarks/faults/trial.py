"""Runs a scenario: a recording is played with faults and without, and the two are compared."""

import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC

from benchmarks.faults import injection, recording
from benchmarks.faults.deployment import Deployment
from benchmarks.faults.injection import Fault
from benchmarks.faults.programs import wait_until
from benchmarks.faults.recording import RecordedFrame, Recording
from benchmarks.faults.screen import Screen
from benchmarks.faults.stored import Stored, differences
from server.store.gateways import OFFLINE_AFTER_MS
from stepward.simulator import serial_server
from stepward.simulator.world import Script, World

# A gateway is taken to be down after 10 s; the rest is for its last batch, and the screen's heartbeat.
MAX_STALE_S = OFFLINE_AFTER_MS / 1000 + 5
# By when a wearable's fall or press must have been sent. The server takes a little longer over samples.
SENT_WITHIN_S = 8


@dataclass(frozen=True)
class Scenario:
    """A home, the faults to inject into it, and what its screen must show."""

    residents: int
    seconds: float  # in real time
    faults: Sequence[Fault] = ()
    cluster: bool = False
    past_s: float = 0  # before that, without a network
    reboots: int = 0  # of wearables; with any, their sequence numbers wrap too
    fatal_packets: int = 0
    banners: Sequence[str] = ()  # that the screen must show
    # A gateway that reboots learns the time anew, to some milliseconds. That can change which of the
    # positions at rest are stored, so only each resident's last one is compared.
    gateway_reboots: bool = False
    live: bool = False  # `stepward gateway` itself reads the simulator, so no other run can be compared


@dataclass(frozen=True)
class Verdict:
    """What a scenario stored and showed, and the checks that failed."""

    stored: Stored
    screen: Screen
    failures: list[str]


def run(scenario: Scenario, seed: int) -> Verdict:
    """Runs a scenario and all its checks."""
    verdict = (_run_live if scenario.live else _run_recorded)(scenario, seed)
    found, screen, failures = verdict.stored, verdict.screen, verdict.failures
    if found.set_aside != scenario.fatal_packets:
        failures.append(f"{found.set_aside} packets were set aside, not {scenario.fatal_packets}")
    if false := found.outage_alerts.keys() - {"gateway_down"}:
        failures.append(f"false alerts: {sorted(false)}")
    if unseen := found.alert_ids - screen.alert_ids:
        failures.append(f"{len(unseen)} alerts never reached the screen")
    if screen.stalest_s > MAX_STALE_S:
        failures.append(f"the screen was {screen.stalest_s:.0f} s behind, and did not say so")
    if unshown := set(scenario.banners) - screen.banners:
        failures.append(f"the screen never said: {sorted(unshown)}")
    return verdict


def _run_recorded(scenario: Scenario, seed: int) -> Verdict:
    made = recording.record(scenario.residents, scenario.past_s + scenario.seconds, seed, scenario.reboots)
    frames = recording.with_fatal_packets(made.frames, scenario.fatal_packets, seed)
    found, screen = _play(
        made, recording.with_wrapping_sequences(frames) if scenario.reboots else frames, scenario, seed
    )
    faultless = Scenario(scenario.residents, 0, [injection.network_returns], past_s=made.seconds + 1)
    wanted, _ = _play(made, made.frames, faultless, seed)
    if scenario.gateway_reboots:
        del wanted.tables["positions"]
    failures = [*differences(found, wanted)]
    steps = recording.steps_reported(made.frames, made.script.people)
    failures += _compare_with_truth(found, made.script, made.seconds, steps)
    return Verdict(found, screen, failures)


def _play(
    made: Recording, frames: list[RecordedFrame], scenario: Scenario, seed: int
) -> tuple[Stored, Screen]:
    with ExitStack() as stack:
        deployment = Deployment(stack, made.script.people, seed, cluster=scenario.cluster)
        deployment.play(frames, scenario.past_s)
        screen = _inject_faults(deployment, scenario, stack, deployment.start_s + made.seconds)
        wait_until(
            lambda: deployment.spooled() == len(frames), "the recording to end", scenario.seconds + 120
        )
        return _final_state(deployment), screen


def _run_live(scenario: Scenario, seed: int) -> Verdict:
    with ExitStack() as stack:
        deployment = Deployment(
            stack, recording.script(scenario.residents, 0, 0, seed).people, seed, cluster=False
        )
        deployment.start_s = start_s = time.time()
        script = recording.script(scenario.residents, start_s, scenario.seconds, seed)
        world = World(UTC, start_s, start_s, seed, script)
        with serial_server.serve(world) as port:
            words = ("gateway", "--serial", port, "--api-mode", 2, "--spool", deployment.spool)
            deployment.start_gateway("stepward", *words)
            screen = _inject_faults(deployment, scenario, stack, start_s + scenario.seconds)
            time.sleep(max(start_s + scenario.seconds - time.time(), 0))
            for resident in world.residents:
                resident.halted = True
            time.sleep(20)  # four reports of each
        steps = {
            number: resident.steps_taken
            for number, resident in enumerate(world.residents, 1)
            if resident.person.wearable != "samples"
        }
        found = _final_state(deployment)
    return Verdict(found, screen, _compare_with_truth(found, script, world.time_s, steps))


def _inject_faults(deployment: Deployment, scenario: Scenario, stack: ExitStack, until_s: float) -> Screen:
    screen = Screen(deployment.urls[-1], deployment.token, time.time(), until_s)
    stack.enter_context(screen.watching())
    for fault in scenario.faults:
        fault(deployment)
    return screen


def _final_state(deployment: Deployment) -> Stored:
    found = deployment.drained()
    time.sleep(1.5)  # for the screen's next heartbeat
    return found


def _compare_with_truth(found: Stored, script: Script, end_s: float, steps: dict[int, int]) -> list[str]:
    """Checks against what the simulator knows, so that two runs cannot be wrong alike."""
    failures = [
        f"resident {who} has {found.steps.get(who)} steps, not {count}"
        for who, count in steps.items()
        if found.steps.get(who) != count
    ]
    alarms = Counter(
        (f"resident:{script.people.index(person) + 1}", incident.kind)
        for person, incidents in script.incidents.items()
        for incident in incidents
        if incident.kind in ("fall", "button") and (incident.began_s or end_s) < end_s - SENT_WITHIN_S
    )
    failures += [f"{found.alerts[key]} alerts for {key}" for key in alarms if found.alerts[key] != 1]
    return failures if alarms else [*failures, "nobody fell or called: it is too short to show anything"]
