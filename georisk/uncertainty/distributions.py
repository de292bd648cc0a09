"""The distributions that an input may have."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from georisk.arrays import Array

NUMBERS = {
    "uniform": ("least", "most"),
    "log_uniform": ("least", "most"),
    "triangular": ("least", "likeliest", "most"),
    "lognormal": ("5th percentile", "95th percentile"),
}


@dataclass(frozen=True)
class Distribution:
    shape: str
    numbers: tuple[float, ...]

    def __post_init__(self) -> None:
        numbers, names = self.numbers, NUMBERS[self.shape]
        if len(numbers) != len(names) or sorted(numbers) != list(numbers) or np.ptp(numbers) == 0:
            raise ValueError(f"{self.shape} takes [{', '.join(names)}], rising.")
        if self.is_logarithmic and numbers[0] <= 0:
            raise ValueError(f"{self.shape} takes numbers above 0.")

    @property
    def is_logarithmic(self) -> bool:
        return self.shape.startswith("log")

    def quantile(self, share: Array) -> Array:
        """The value below which that share of the distribution lies."""
        low, high = self.numbers[0], self.numbers[-1]
        if self.shape == "triangular":
            rise, fall = self.numbers[1] - low, high - self.numbers[1]
            return np.where(
                share * (high - low) < rise,
                low + np.sqrt(share * rise * (high - low)),
                high - np.sqrt((1 - share) * fall * (high - low)),
            )
        along = 0.5 + 0.5 * ndtri(share) / ndtri(0.95) if self.shape == "lognormal" else share
        return low * (high / low) ** along if self.is_logarithmic else low + (high - low) * along

    def in_words(self, prefix: str) -> str:
        low, *middle, high = (f"{prefix}{number:g}" for number in self.numbers)
        if self.shape == "lognormal":
            return f"lognormal, 90% from {low} to {high}"
        likeliest = f", likeliest {middle[0]}" if middle else ""
        return f"{self.shape.replace('_', '-')} from {low} to {high}{likeliest}"
