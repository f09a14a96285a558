"""A formula with its steps and its legend, as plain text and typeset for a notebook."""

import re
from typing import Any

from farmnet.bayes.formulas.working import Working
from farmnet.processes.symbols import Entry, words


def as_text(working: Working) -> str:
    """A line for each result and each step, and then the legend."""
    lines = [f"{label} = {_plain(each)}" for label, each in working.results.items()]
    if steps := _steps(working):
        lines += ["where", *(f"  {symbol} = {_plain(definition)}" for symbol, definition in steps)]
    if rows := [(str(symbol), *rest) for symbol, *rest in _legend(working)]:
        names, values, units = (max(len(row[k]) for row in rows) for k in range(3))
        lines += [
            "with",
            *(f"  {s:{names}} = {v:{values}} {u:{units}}  {meaning}" for s, v, u, meaning in rows),
        ]
    return "\n".join([*lines, *working.notes])


def as_markdown(working: Working) -> str:
    """The same with the equations in LaTeX, and the legend as a table."""
    names = {symbol: _symbol(entry) for symbol, entry in working.shown.items()}
    blocks = [f"$${_label(label)} = {_latex(each, names)}$$" for label, each in working.results.items()]
    if steps := _steps(working):
        blocks += ["where", *(f"$${names[symbol]} = {_latex(each, names)}$$" for symbol, each in steps)]
    rows = [f"| ${names[s]}$ | {_escaped(meaning)} | {v} | {u} |" for s, v, u, meaning in _legend(working)]
    if rows:
        blocks.append("\n".join(["| Symbol | Meaning | Value | Unit |", "|:--|:--|--:|:--|", *rows]))
    return "\n\n".join([*blocks, *map(_escaped, working.notes)])


def _steps(working: Working) -> list[tuple[Any, Any]]:
    return [
        (symbol, entry.definition) for symbol, entry in working.shown.items() if entry.definition is not None
    ]


def _legend(working: Working) -> list[tuple[Any, str, str, str]]:
    """Each symbol with its value, unit and meaning. One that follows the wind has a range."""
    rows = []
    for symbol, entry in working.shown.items():
        values = entry.values or working.values(symbol)
        shown = " to ".join(dict.fromkeys(f"{value:g}" for value in (min(values), max(values))))
        rows.append((symbol, shown, entry.unit, entry.meaning + ", by band" * entry.follows_wind))
    return rows


def _plain(expression: Any) -> str:
    from sympy.printing.str import StrPrinter

    return _printed(StrPrinter(), expression)


def _latex(expression: Any, names: dict[Any, str]) -> str:
    from sympy.printing.latex import LatexPrinter

    return _printed(LatexPrinter({"symbol_names": names}), expression)


def _printed(printer: Any, expression: Any) -> str:
    """With the terms that are subtracted last: ``1 - q``, where SymPy writes ``-q + 1``."""

    def terms(total: Any, order: None = None) -> list[Any]:
        return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())

    printer._as_ordered_terms = terms
    return printer.doprint(expression)


def _label(label: str) -> str:
    """``P(state)`` with the state's name upright."""
    return rf"{label[0]}({_upright(label[2:-1])})"


def _symbol(entry: Entry) -> str:
    import sympy

    letter, *marks = words(entry.letter)
    letter = sympy.latex(sympy.Symbol(letter)) if len(letter) == 1 or _is_greek(letter) else _upright(letter)
    subscripts = [_upright(each) for each in (*marks, *entry.subscripts)]
    return f"{letter}_{{{','.join(subscripts)}}}" if subscripts else letter


def _is_greek(name: str) -> bool:
    from sympy.core.alphabets import greeks

    return name in greeks or name in map(str.capitalize, greeks)


def _upright(name: str) -> str:
    """Only the letters and digits of a name, since no escape of the rest works in every notebook."""
    return r"\mathrm{" + r"\;".join(words(name)) + "}"


def _escaped(text: str) -> str:
    """Text of which Markdown, HTML and MathJax make nothing."""
    text = re.sub(r"[\\`*_\[\]<>|&~$]", lambda match: f"&#{ord(match[0])};", " ".join(text.split()))
    # MathJax looks for its delimiters in the finished page, but not across tags.
    return re.sub("&#(36|92);", r"<span>\g<0></span>", text)
