"""How each kind of consumer draws power through a day."""

from dataclasses import dataclass
from random import Random

HALF_HOURS = 48

# Price zone 2 lives about four hours ahead of Moscow, whose time the meters report.
HOURS_AHEAD = {1: 0, 2: 4}


@dataclass(frozen=True, slots=True)
class Shape:
    name: str
    percent_of_peak: tuple[int, ...]  # every second local hour from midnight; empty if erratic
    day_off_share: float
    noise: float  # relative standard deviation of a half-hour

    def usual_share(self, half_hour: int, price_zone: int) -> float:
        """The share of peak load on an ordinary working day. Half-hours count from 0."""
        step, part = divmod(half_hour + 2 * HOURS_AHEAD[price_zone], 4)
        before, after = (self.percent_of_peak[(step + ahead) % 12] for ahead in (0, 1))
        return (before + (after - before) * part / 4) / 100

    def draw_day(self, rng: Random, price_zone: int, is_working: bool) -> list[float]:
        """A day's 48 shares of peak load."""
        if self.percent_of_peak:
            shares = [self.usual_share(half_hour, price_zone) for half_hour in range(HALF_HOURS)]
        else:
            shares = _batches(rng)
        level = (1 if is_working else self.day_off_share) * rng.gauss(1, self.noise / 2)
        return [share * level * rng.gauss(1, self.noise) for share in shares]


def _batches(rng: Random) -> list[float]:
    """Runs and stops of one to four hours, on no timetable."""
    shares: list[float] = []
    is_running = rng.random() < 0.5
    while len(shares) < HALF_HOURS:
        shares += [rng.uniform(0.8, 1) if is_running else 0.12] * rng.randint(2, 8)
        is_running = not is_running
    return shares[:HALF_HOURS]


DATA_CENTRE = Shape("Машинный зал", (88, 87, 86, 88, 92, 96, 99, 100, 99, 96, 93, 90), 0.97, 0.01)

REGULAR = (
    DATA_CENTRE,
    Shape("Механический цех", (30, 28, 28, 45, 92, 100, 85, 98, 94, 88, 80, 50), 0.35, 0.04),
    Shape("Холодильный склад", (62, 58, 56, 60, 72, 85, 95, 100, 98, 90, 78, 68), 0.9, 0.03),
    Shape("Торговый центр", (22, 20, 20, 26, 48, 88, 96, 100, 100, 98, 92, 55), 1.05, 0.02),
    Shape("Насосная станция", (50, 42, 45, 82, 100, 86, 78, 76, 82, 95, 98, 72), 0.95, 0.03),
    Shape("Цементная мельница", (100, 100, 98, 92, 72, 66, 68, 70, 70, 72, 78, 96), 1, 0.04),
    Shape("Компрессорная", (70, 70, 72, 80, 96, 100, 94, 98, 96, 90, 84, 76), 0.7, 0.03),
)

ERRATIC = (
    Shape("Дуговая печь", (), 0.8, 0.05),
    Shape("Дробильная установка", (), 0.3, 0.05),
    Shape("Испытательный стенд", (), 0.2, 0.05),
)
