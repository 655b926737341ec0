"""Circuits that ngspice simulates."""

import re
import subprocess

import numpy as np

from benchmarks.common.problem import at_least, log, problem, real


def _simulate(deck: str, *names: str) -> list[float]:
    """The scalars of those names, which the deck's control section sets. NaN for any that it does not."""
    printing = "".join(f"print {name}\n" for name in names)
    text = f"{deck}set numdgt=10\n{printing}quit 0\n.endc\n.end\n"
    printed = subprocess.run(
        ["ngspice", "-b", "-n"], input=text, capture_output=True, text=True, check=True
    ).stdout
    found = dict(re.findall(r"^(\w+) = (\S+)$", printed, re.MULTILINE))
    return [float(found.get(name, np.nan)) for name in names]


@problem(log(0.1, 5), log(1, 60), log(0.05, 3), log(1, 40), real(0.1, 12), program="ngspice")
def speaker_crossover(l1: float, c1: float, l2: float, c2: float, pad: float) -> float:
    """RMS deviation (dB) from a flat sum of a woofer and a tweeter, plus what reaches the wrong one."""
    deck = f"""Two-way crossover
V1 in 0 AC 1
L1 in w {l1}m
C1 w 0 {c1}u
RW w w2 6
LW w2 0 0.45m
C2 in p {c2}u
L2 p 0 {l2}m
RP p t {pad}
RT t t2 5
LT t2 t3 0.05m
RM t3 0 4
LM t3 0 0.7m
CM t3 0 40u
.control
ac dec 15 200 16k
let level = db(v(w) - v(w2) - 1.6 * (v(t) - v(t2)))
let ripple = sqrt(mean(level * level))
let bass = vecmax(mag(v(t)) * 400 / mag(frequency))
let treble = vecmax(mag(v(w) - v(w2)) * mag(frequency) / 6k)
"""
    ripple, bass, treble = _simulate(deck, "ripple", "bass", "treble")
    return ripple + 3 * (bass + treble)


@problem(
    log(20, 5_000),
    log(5, 1_000),
    log(1, 100),
    log(5, 1_000),
    log(0.2, 50),
    log(0.5, 50),
    limits=[at_least(28), at_least(24), at_least(8), at_least(2), at_least(1), at_least(2)],
    program="ngspice",
)
def transistor_amplifier(
    upper: float, lower: float, collector: float, swamp: float, bias: float, follower: float
) -> list[float]:
    """Supply power (mW), within gain at 10 kHz and 3 MHz (dB), input resistance (kohm) and three voltages."""
    deck = f"""Common-emitter stage with a follower
VCC vcc 0 12
VS s 0 DC 0 AC 1
RS s in 600
CI in b 10u
R1 vcc b {upper}k
R2 b 0 {lower}k
RC vcc c {collector}k
Q1 c b e small
RE e e2 {swamp}
RB e2 0 {bias}k
CE e2 0 220u
Q2 vcc c f small
RF f 0 {follower}k
CO f out 10u
RL out 0 5k
CL out 0 50p
.model small NPN(IS=1e-14 BF=180 VAF=80 RB=30 CJC=2p CJE=6p TF=0.35n)
.options reltol=1e-7
.control
op
let power = -12e3 * i(VCC)
let headroom = v(c) - v(b)
let emitter = v(e)
let swing = v(f) * 5 / (5 + {follower})
ac lin 3 10k 3meg
let power = op1.power
let headroom = op1.headroom
let emitter = op1.emitter
let swing = op1.swing
let gain = db(v(out)[0])
let treble = db(v(out)[2])
let rin = mag(v(in)[0] / i(VS)[0]) / 1e3
"""
    return _simulate(deck, "power", "gain", "treble", "rin", "headroom", "emitter", "swing")
