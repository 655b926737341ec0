"""Heat transfer, reactors, compressors and pipes."""

import numpy as np

from benchmarks.common.problem import at_least, at_most, choice, integer, log, not_negative, problem, real


@problem(real(0.02, 1.0), real(0.001, 0.5))
def steam_line(bore: float, insulation: float) -> float:
    """Yearly cost per metre of a steam main: pipe, lagging, lost heat and lost pressure."""
    outside = bore + 2 * insulation
    heat = 230 / (np.log(outside / bore) / (2 * np.pi * 0.055) + 1 / (12 * np.pi * outside))
    pumping = 0.018 / bore * 8 * 2.5**3 / (np.pi**2 * 6.5**2 * bore**4)
    return float(190 * bore**1.2 + 110 * (outside**2 - bore**2) + 0.22 * heat + 0.5 * pumping)


@problem(
    real(100, 10_000),
    real(1_000, 10_000),
    real(1_000, 10_000),
    *[real(10, 1_000)] * 5,
    limits=[at_most(400), at_most(400), at_most(100), *map(not_negative, (1e5, 1e5, 5e5))],
)
def exchanger_train(a1: float, a2: float, a3: float, t1: float, t2: float, *hot: float) -> list[float]:
    """Avriel and Williams's three heat exchangers: total area, within heat balances and transfer rates."""
    return [
        a1 + a2 + a3,
        t1 + hot[0],
        t2 + hot[1] - t1,
        hot[2] - t2,
        a1 * (hot[0] - 100) - 833.333 * (t1 - 100),
        a2 * (hot[1] - t1) - 1_250 * (t2 - t1),
        a3 * (hot[2] - t2) - 2_500 * (500 - t2),
    ]


@problem(
    integer(5, 60),
    real(0.4, 3),
    real(10, 60),
    real(0.5, 8),
    real(2, 12),
    limits=[at_most(0.2), at_most(60), at_least(1)],
)
def heat_sink(fins: float, thickness: float, height: float, speed: float, base: float) -> list[float]:
    """Mass (g) of a finned sink, within thermal resistance, pressure drop and gap. Fails if fins overlap."""
    gap = (100 - fins * thickness) / (fins - 1)
    if gap <= 0:
        return [np.nan]
    b, t, h, length = gap / 1e3, thickness / 1e3, height / 1e3, 0.1
    channel = speed * (1 + t / b)
    reynolds = channel * b**2 / (1.6e-5 * length)
    developing = 0.59 * np.sqrt(reynolds + 3.65 * np.sqrt(reynolds))
    film = 0.026 / b * ((0.355 * reynolds) ** -3 + developing**-3) ** (-1 / 3)
    m = np.sqrt(2 * film / (200 * t))
    resistance = 1 / (2 * fins * film * length * np.tanh(m * h) / m) + 0.3 / base + 5e-4 * base
    friction = np.sqrt(47.3 * reynolds + 576) / reynolds
    drop = (friction + 1.2 * (1 - (b / (b + t)) ** 2)) * 0.58 * channel**2
    return [0.27 * (fins * thickness * height + 100 * base), resistance, drop, gap]


@problem(*[real(300, 420)] * 3, *[log(0.5, 200)] * 3)
def reactor_cascade(*settings: float) -> float:
    """Minus the profit of three tanks that make B in A <-> B -> C, by temperature and holding time."""
    a, b, cost = 1.0, 0.0, 0.0
    for kelvin, minutes in zip(settings[:3], settings[3:], strict=True):
        forward, back, decay = (
            minutes
            * np.array([0.1, 0.008, 0.003])
            * np.exp(np.array([5_000, 9_000, 7_500]) * (1 / 350 - 1 / kelvin))
        )
        determinant = (1 + forward) * (1 + back + decay) - forward * back
        a, b = (
            (a * (1 + back + decay) + back * b) / determinant,
            (b * (1 + forward) + forward * a) / determinant,
        )
        cost += 0.4 * minutes**0.6 + 0.01 * (kelvin - 300)
    return cost - 100 * b


@problem(*[real(298, 398)] * 9)
def batch_reactor(*temperatures: float) -> float:
    """Minus the yield of B in 2A -> B -> C, with the temperature held in nine stages."""
    a, b, step = 1.0, 0.0, 1 / 36
    for kelvin in temperatures:
        k1, k2 = 4_000 * np.exp(-2_500 / kelvin), 620_000 * np.exp(-5_000 / kelvin)
        kept = np.exp(-k2 * step / 2)
        for _ in range(4):
            made = a - a / (1 + k1 * a * step)
            a, b = a - made, (b * kept + made) * kept
    return -b


@problem(real(1, 50), real(1, 150), real(5, 350), real(20, 350))
def compressor_train(*pressures: float) -> float:
    """Work (kJ/kg) to compress air from 1 to 350 bar in five stages, with lossy intercoolers."""
    between = np.array(pressures)
    ratios = np.maximum(np.append(between, 350) / np.append(1, between - 0.08 * between**0.7), 1)
    efficiency = np.array([0.86, 0.84, 0.81, 0.78, 0.74]) - 0.004 * ratios**0.8
    return float(1.005 * np.array([293, 313, 313, 318, 318]) @ ((ratios**0.286 - 1) / efficiency))


_TREE_FLOWS = np.array([1_120, 370, 650, 0, 530, 200, 270, 0]) / 3_600  # m3/s, with pipes 4 and 8 shut
_LOOPS = np.array([[0, -1, 1, 1, 0, 0, -1, 0], [0, 0, 0, -1, 1, 1, 0, 1]], float)


@problem(*[real(0.025, 0.6)] * 8, limits=[at_least(30)] * 6)
def water_network(*diameters: float) -> list[float]:
    """Cost of Alperovits and Shamir's two-loop network, with a least head (m) at each node."""
    bore = np.array(diameters)
    resistance = 10.67e3 / (130**1.852 * bore**4.87)
    flow = _TREE_FLOWS.copy()
    for _ in range(60):  # Newton's method on the loops' flows
        slope = resistance * (abs(flow) + 1e-9) ** 0.852
        step = np.linalg.solve(1.852 * _LOOPS * slope @ _LOOPS.T, _LOOPS @ (slope * flow))
        flow -= step @ _LOOPS
        if abs(step).max() < 1e-9:
            break
    loss = resistance * abs(flow) ** 0.852 * flow
    paths = ([0], [0, 1], [0, 2], [0, 2, 3], [0, 2, 4], [0, 2, 4, 5])
    heads = [
        210 - ground - loss[path].sum()
        for ground, path in zip((150, 160, 155, 150, 165, 160), paths, strict=True)
    ]
    return [1_100 * ((bore / 0.0254) ** 1.5).sum(), *heads]


_PACKINGS = [
    (0.45, 1.0, 9.0),
    (0.75, 1.35, 2.5),
    (0.6, 0.9, 3.5),
    (0.3, 0.8, 16.0),
]  # stage height, capacity, price


@problem(integer(10, 90), real(1.0, 8.0), real(1, 12), real(0, 1), choice(_PACKINGS))
def distillation_column(
    stages: float, reflux: float, bar: float, vapour_feed: float, packing: float
) -> float:
    """Yearly cost of a binary column by the shortcut method, with lost product. Fails without boil-up."""
    height, capacity, price = _PACKINGS[int(packing)]
    volatility = 2.3 * bar**-0.13
    boilup = 0.45 * (reflux + 1) - vapour_feed
    if boilup <= 0:
        return np.nan
    least = (1 / 0.45 + vapour_feed * (volatility - 1)) / (volatility - 1) - 0.9
    excess = max(reflux - least, 0) / (reflux + 1)
    effective = (stages + 1) * (0.25 + 0.75 * excess**0.5668) * min(
        reflux / least, 1
    ) ** 4 - 1  # Eduljee's fit
    impurity = 1 / (1 + volatility ** (effective / 2))
    section = (reflux + 1) / (capacity * np.sqrt(bar))
    capital = (stages * height * section) ** 0.8 * (price + 4 + 0.5 * bar)
    cooling = 25 * (reflux + 1) * (1 + 2.5 / bar**2)
    return float(capital + cooling + 170 * boilup + 70 * vapour_feed + 30_000 * impurity)
