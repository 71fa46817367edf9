"""Rules such as AGE<=3, for gating on scores."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import BmdsepError

BACKGROUND_METRICS = "AGE", "pEPs", "pCEPs", "PSNR", "MS-SSIM", "CQM"
MASK_METRICS = "precision", "recall", "F"

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}
_RULE = re.compile(r"\s*([\w-]+)\s*(<=|>=|==|<|>)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*")


@dataclass(frozen=True)
class Rule:
    text: str
    metric: str
    comparison: str
    limit: float

    @classmethod
    def parse(cls, text: str, *, masks: bool) -> "Rule":
        match = _RULE.fullmatch(text)
        if not match:
            raise BmdsepError(f'--require {text}: it is not a rule. Write one such as "AGE<=3", in quotes.')
        names = MASK_METRICS if masks else BACKGROUND_METRICS
        metric = {name.lower(): name for name in names}.get(match[1].lower().replace("_", "-"))
        if metric is None:
            mode = "with" if masks else "without"
            raise BmdsepError(f"--require {text}: {mode} --masks, the metrics are {', '.join(names)}.")
        return cls(text, metric, match[2], float(match[3]))

    def holds(self, scores: Mapping[str, float | None]) -> bool:
        value = scores.get(self.metric)
        if value is None:
            raise BmdsepError(
                f"--require {self.text}: {self.metric} is undefined for this input. Use another metric."
            )
        return bool(_COMPARISONS[self.comparison](value, self.limit))
