"""Slips planted in LaTeX, by editing its text."""

import re


def planted_slips(source, chance):
    """The source with one sign changed or one factor doubled, in r, t or a line that leads to them; and that line."""
    lines = source.split("\n")
    last = max(n for n, line in enumerate(lines) if re.match(r"\s*[rt] &=", line))
    # The normalisation's definitions come before r, but do not lead to it.
    places = [
        n for n in range(last + 1) if re.match(r"\s*(?!N_|\\mathcal)\S+ &= ", lines[n]) and "&= 0 " not in lines[n]
    ]
    for n in chance.sample(places, len(places)):
        head, right = lines[n].split("&= ")
        signs = [m.start() for m in re.finditer(r"(?<= )[-+](?= )", right.split(r"\label")[0])]
        if signs and chance.random() < 0.7:
            at = chance.choice(signs)
            right = right[:at] + "+-"[right[at] == "+"] + right[at + 1 :]
        else:
            right = re.sub(r"^(- )?", r"\g<0>2 \\cdot ", right, count=1)
        yield "\n".join([*lines[:n], f"{head}&= {right}", *lines[n + 1 :]]), n + 1
