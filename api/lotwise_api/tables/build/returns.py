"""`--returns`: what a negative quantity means."""

from lotwise_api.tables.cells.amounts import denoised

ASK = (
    "Say what a negative quantity means: --returns stock if the goods came back and serve later "
    "demand, --returns cancel if it takes back earlier demand, or --returns ignore."
)
ASK_ABOUT_SIGNS = "If negative quantities are what goes out, use --returns demand."


def signed(number: float, meaning: str | None) -> float:
    """What one cell adds to its period."""
    if meaning == "demand":
        return max(-number, 0.0)
    return max(number, 0.0) if meaning == "ignore" else number


def carry(sums: list[float], meaning: str | None) -> float:
    """Take negative periods off their neighbours. Returns what no demand was left to take."""
    if meaning not in ("stock", "cancel"):
        return 0.0
    spare = 0.0
    for period in range(len(sums)) if meaning == "stock" else reversed(range(len(sums))):
        net = denoised(sums[period] - spare)
        sums[period], spare = max(net, 0.0), max(-net, 0.0)
    return spare
