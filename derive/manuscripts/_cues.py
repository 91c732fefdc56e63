"""What the words around a relation say about it. They are English: in another language only the algebra speaks."""

from __future__ import annotations

import re

from derive.documents import Statement

_DEFINING = re.compile(r"\b(let(ting)?|(re)?defin\w+|denot\w+|introduc\w+|call(ed)?|put(ting)?|set(ting)?|where)\b")
_EXPLAINING = re.compile(r"\b(where|with|here|in which)\b")
_SUPPOSING = re.compile(
    r"\b(when(ever)?|if|for|at|suppos\w+|assum\w+|case|set(ting)?|put(ting)?|cho[os]+\w+|consider\w*|"
    r"tak(e|ing)(?! (the )?(real|imaginary|derivative|square|ratio|sum|difference|log\w*|modulus|complex)))\b"
)
_CONDITIONAL = re.compile(
    r"\b(when(ever)?|if|provided|unless|requir\w+|demand\w*|impos\w+|suppos\w+|assum\w+|critical\w*|occurs?|must|"
    r"conditions?|vanish\w*|zeros?|perfect\w*|maxim\w+|minim\w+|tun\w+|cho[os]+\w+|cases?|want|need)\b"
)
_LIMITING = re.compile(
    r"\b(limits?|approx\w*|leading|asympto\w+|(first|second|lowest|this)[- ]order|neglect\w*|ignor\w+|small|large|"
    r"heavy|light|weak(ly)?|strong(ly)?|negligible|roughly|taylor|binomial|lineari[sz]\w+)\b"
)
_OTHER_CASE = re.compile(
    r"\b(similar(ly)?|likewise|analog\w+|instead|whereas|other(wise)?|either|odd|even|alternativ\w+|opposite|"
    r"reverse[ds]?|another|conversely|convention|replac\w+|exchang\w+|swap\w*|second (case|kind|solution|root))\b"
)
_MOVING_ON = re.compile(r"\b(while|second|next|now|or)\b")
_DENYING = re.compile(r"\b(wrong(ly)?|incorrect\w*|mistake\w*|false|naive(ly)?|hope|tempt\w+|erroneous\w*|absurd)\b")
_CONCLUDING = re.compile(
    r"\b(so|hence|thus|therefore|then|implies|giv(es?|ing)|yield\w*|obtain\w*|get|find|follows?|becomes?|leads?|"
    r"substitut\w+|solv\w+|rearrang\w+|combin\w+|insert\w*|plug\w*|reduces?|simplif\w+|using|results?|arrive|have)\b"
)
_CITING = re.compile(r"\b(eqs?|eqns?|equations?(?! (of|for|is|are)\b|\W*$)|from|above|recall)\b")
_RESONANT = re.compile(r"resonan|\bpoles?\b|eigen|dispersion|characteristic|denominator|transcendental|\bmodes?\b")
GENERAL_AGAIN = re.compile(r"\b(in general|more generally|general case|arbitrary)\b", re.IGNORECASE)


class Cues:
    def __init__(self, statement: Statement) -> None:
        words, lead = statement.words, statement.lead
        last_words = " ".join(lead.split()[-6:])
        self.defines = bool(_DEFINING.search(last_words))
        self.explains = bool(_EXPLAINING.search(words))
        self.supposes = bool(_SUPPOSING.search(last_words if last_words not in ("", "and", ",") else words))
        self.is_conditional = bool(_CONDITIONAL.search(words))
        self.is_limiting = bool(_LIMITING.search(words))
        self.is_other_case = bool(_OTHER_CASE.search(f"{lead} {statement.remarks}"))
        self.may_be_other_case = self.is_other_case or bool(_MOVING_ON.search(f"{lead} {statement.remarks}"))
        self.is_denied = bool(_DENYING.search(words))
        self.concludes = bool(_CONCLUDING.search(lead))
        self.cites = bool(_CITING.search(lead))
        self.is_resonant = bool(_RESONANT.search(words))
        self.is_of_zeros = bool(re.search("reflect|transmi|zero|absor", words)) and not self.is_resonant
        self.is_of_time = "time" in words
        self.is_wordless = not re.search("[a-z]{3}", words)
