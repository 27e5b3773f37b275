"""The live progress bar."""

from __future__ import annotations

import time

from .._show.report import figure


class Bar:
    """Time against the limit, with the cost, the bound and the gap, on standard error."""

    def __init__(self, seconds: float | None) -> None:
        from tqdm import tqdm

        self._began = time.perf_counter()
        layout = "{n:.1f} s  {desc}" if not seconds else "{bar:20} {n:.1f}/{total:g} s  {desc}"
        self._bar = tqdm(total=seconds or None, bar_format=layout, desc="preparing", leave=False, miniters=0)

    def report(self, cost: float, bound: float, gap: float) -> None:
        self._bar.set_description_str(f"cost {figure(cost)}, bound {figure(bound)}, gap {gap:.2%}", refresh=False)
        self.tick()

    def tick(self) -> None:
        elapsed = time.perf_counter() - self._began
        self._bar.update(min(elapsed, self._bar.total or elapsed) - self._bar.n)

    def close(self) -> None:
        self._bar.close()
