"""Colours. A hue means a worker or a batch; a state is a shape, and a stage a shade."""

# Okabe and Ito's, then Tol's. Their vermilion is kept for lateness.
HUES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288", "#999933", "#882255")
SHADES = ("#26334d", "#56709c", "#8fa5c9", "#c3cfe4")
INK, MUTED, FAINT, RACK, PANEL, PAPER = "#1c2430", "#566070", "#aab2bd", "#dde2e8", "#f4f6f8", "#ffffff"
LATE = "#c8400a"


def hue(number: int) -> str:
    return HUES[number % len(HUES)]


def paler(colour: str, share: float = 0.6) -> str:
    """Mixed with this share of white."""
    return "#" + bytes(round(part + (255 - part) * share) for part in bytes.fromhex(colour[1:])).hex()
