"""The ways that people spell numbers and amounts. A reader returns None for what it cannot read."""

import math
import re
from decimal import Decimal

from lscr_neo4j.loaders.cells.values import Exact, Value
from lscr_neo4j.values.parameters import INTEGERS

CODE = "may be a code, and would lose its spelling as a number"
PHONE = "may be a phone number, and would lose its plus as a number"
ROUNDED = "has more digits than a float holds, and is rounded"
TOO_LARGE = "is too large for an integer, so it is a float, with a precision of about 16 digits"
SIDES = "is read with DR as negative and CR as positive, as a bank statement has them"
BRACKETS = "brackets are negative"
FLOAT_DIGITS = 15

# ISO 4217, without the codes that are also common words, and with the two best known crypto-currencies.
_CURRENCY_CODES = """
AED AFN AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BRL BSD BTC BTN BWP BYN BZD CAD CDF CHF CLP CNH CNY
COP CRC CVE CZK DJF DKK DOP DZD EGP ERN ETB ETH EUR FJD GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR
IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR
MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RMB RON RSD RUB RWF SAR SBD SCR SDG SEK
SGD SLE SRD SSP STN SYP SZL THB TJS TMT TND TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF XPF YER ZAR
ZMW usd eur gbp chf"""
_SYMBOL = r"(?:US|AU|CA|NZ|HK|NT|MX|CN|JP|[ACRS])?[$\u00a2-\u00a5\u0e3f\u20a0-\u20c0\uffe5\u5143\u5186]"
_WORD = rf"(?<![A-Za-z])(?:{'|'.join(_CURRENCY_CODES.split())}|(?:kr|Kr|Fr|Rs)\.?|z\u0142|K\u010d)(?![A-Za-z])"
_CURRENCY = re.compile(f"{_SYMBOL}|{_WORD}")
_SIDE = re.compile(r"^(cr|dr)\.? |(?<![a-z])(cr|dr|(?-i:(?<=\d\d )DB))\.?$", re.IGNORECASE)
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]*)(\.[0-9]+)?")
_SPACES_AND_DASHES = str.maketrans("\u00a0\u202f\u2009\u2212\u2013\u2014\u2019", "   ---'")
_FULL_WIDTH = {code + 0xFEE0: code for code in map(ord, "0123456789.,+-()")}
_NUMBER = {
    mark: re.compile(
        rf"(?P<before>[-+( \0]*)(?=[{mark}]?[0-9])"
        rf"(?P<whole>[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+|[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"
        rf"|[0-9]*)(?:[{mark}](?P<fraction>--?|[0-9]*))?(?P<exponent>[eE][-+]?[0-9]{{1,4}})?(?P<after>[-+) \0]*)"
    )
    for mark, other in (".,", ",.")
}
_ANY_UNIT = re.compile(r"^[^\W\d]{1,5} |^[A-Z]{3}(?=[0-9])|(?<=[0-9]) ?(?:%|[^\W\d]{1,10}\.?)$")
_MULTIPLE = re.compile(r"[kKMBT]|mm?|MM|(?i:bn|mn|mio|mrd|tsd|mil|thousand|lakhs?|crores?|\w+illi(?:on|ard)\w*)")
_SHORT_SIDE = re.compile(r"(?<=[.,]\d\d) ?([DSCH])$")  # debit and credit, or Soll and Haben
_OCTET = r"(?:25[0-5]|2[0-4]\d|1?\d?\d)"
IP_ADDRESS = re.compile(rf"{_OCTET}(?:\.{_OCTET}){{3}}")
STARTS_WITH_A_CODE = re.compile(rf"(?:{'|'.join(_CURRENCY_CODES.split())})\d+$")


def read_number(mark: str, text: str) -> Value | None:
    """`mark` is the decimal mark."""
    if type(text) is Exact:
        mark = "."
    if len(text) <= FLOAT_DIGITS and (plain := _PLAIN.fullmatch(text)):
        if plain[1] is None:
            return Value("integer", int(text))
        if mark == ".":
            return Value("float", float(text))
    if text in ("NaN", "Infinity", "-Infinity", "inf", "-inf"):
        return Value("float", float(text))
    return _read_amount(mark, text.translate(_SPACES_AND_DASHES).translate(_FULL_WIDTH)) if len(text) < 400 else None


def read_quantity(mark: str, text: str) -> Value | None:
    """For a column that is known to hold numbers: also 15%, 12 kg and ***20.00, but not 1.5M, which may be millions."""
    if value := read_number(mark, text):
        return value
    text = _SHORT_SIDE.sub(lambda side: " DR" if side[1] in "DS" else " CR", text.lstrip("'*"))
    if value := read_number(mark, text):
        return value
    unit = _ANY_UNIT.search(text)
    if unit is None or (_MULTIPLE.fullmatch(unit[0].strip()) and unit[0] not in (" m", " mm")):
        return None
    value = read_number(mark, _ANY_UNIT.sub("", text, count=1))
    return value and value._replace(unit=unit[0].strip())


def _read_amount(mark: str, text: str) -> Value | None:
    side = _SIDE.search(text)
    units = _CURRENCY.findall(text)
    bare = _CURRENCY.sub("\0", _SIDE.sub("", text) if side else text)
    unit = max(units, key=len, default="").rstrip(".")
    if len(units) > 2 or (len(units) == 2 and all(map(str.isalpha, units))):
        return None
    if units and re.sub("[ \0]", "", bare) in ("-", "--"):  # the accounting format's zero
        return Value("integer", 0, unit)
    found = _NUMBER[mark].fullmatch(bare)
    if found is None or (text[0].isalpha() and unit.isalpha() and text.isalnum()):  # CAD123 is a name
        return None
    before, after = (re.sub("[ \0]", "", found[part]) for part in ("before", "after"))
    signs = before, after
    is_negative = signs in (("-", ""), ("", "-"), ("(", ")"))
    is_positive = signs in (("", ""), ("+", "")) or (signs == ("", "+") and found["fraction"])  # 18+ is no amount
    if not (is_negative or is_positive) or (side and signs != ("", "")):
        return None
    if side:
        is_negative = (side[1] or side[2]).lower() != "cr"
    digits = ("-" if is_negative else "") + (re.sub(r"\D", "", found["whole"]) or "0")
    value = _value(digits, found["fraction"], found["exponent"])
    if value and re.fullmatch(r"\+[1-9][0-9]{6,}", text):
        return value._replace(remark=PHONE)
    if re.fullmatch(r"0[0-9]+|\+[0-9]{7,}|[0-9]+[eE][0-9]+", text) or IP_ADDRESS.fullmatch(text):
        return Value(value.kind if value else "float", value and value.content, remark=CODE)
    remark = SIDES if side else BRACKETS if before == "(" else ""
    return value and Value(value.kind, value.content, unit, value.remark or remark)


def _value(digits: str, fraction: str | None, exponent: str | None) -> Value | None:
    is_whole = fraction is None and exponent is None
    if is_whole and int(digits) in INTEGERS:
        return Value("integer", int(digits))
    text = f"{digits}.{(fraction or '').strip('-') or 0}{exponent or ''}"  # 20,- is twenty
    number, exact = float(text), Decimal(text)
    if math.isinf(number) or (exact and not number):
        return None
    significant = len("".join(map(str, exact.as_tuple().digits)).rstrip("0"))
    is_long = significant > FLOAT_DIGITS
    is_rounded = is_long and exact not in (Decimal(repr(number)), Decimal(f"{number:.{significant - 1}e}"))
    return Value("float", number, remark=TOO_LARGE if is_whole else ROUNDED if is_rounded else "")
