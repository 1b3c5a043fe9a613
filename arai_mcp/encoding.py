"""Decodes text as people save it."""

from __future__ import annotations

import codecs
import re

# UTF-32's marks come first, since one of them starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_BYTES = 64 * 1024

# Each legacy code page, with the commonest characters of the languages saved in it. The right page
# turns a text's high bytes into these. A general detector needs more text than a rule file has.
_PUNCTUATION = "‘’“”–—…•«»°\xa0"
_WESTERN = "áàâãäçéèêëíîïñóôõöúùûüßœ¿¡ÁÀÄÇÉÍÑÓÖÚÜ€" + _PUNCTUATION
_RUSSIAN = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфНВПИКСЗ" + _PUNCTUATION
_KANA = "".join(map(chr, range(0x3041, 0x30FD))) + "、。「」禁止使用変更実行編集削除必絶対直接"
_CHINESE = "的不要是在使用禁止请请勿和或一了有文件代码提交修改运行必须严永远命令，。、：；éèê"
_TRADITIONAL = "的不要是在使用禁止請勿和或一了有檔案程式碼提交修改執行必須嚴永遠命令，。、：；"
_KOREAN = "이는을를하지마세요다에의사용금절대로고가한서말것합니않은파일실행수정"
_CODE_PAGES = (
    ("cp1252", _WESTERN),
    ("cp1251", _RUSSIAN),
    ("cp932", _KANA),
    ("gb18030", _CHINESE),
    ("cp949", _KOREAN),
    ("cp950", _TRADITIONAL),
    ("euc_jp", _KANA),
    ("koi8_r", _RUSSIAN),
    ("cp866", _RUSSIAN),
    ("mac_roman", _WESTERN),
    ("cp850", _WESTERN),
)
_ODD_IN_WESTERN = r"[^\W\x00-\x7f]{3,}|(?<=[a-z])[À-Þ]"
_ODD_ELSEWHERE = r"(?<=[A-Za-z])[а-я]|[а-я](?=[A-Za-z])"
_PLAUSIBLE = 0.25


def decode(data: bytes) -> str:
    """The text, with `\\n` line ends."""
    text = data.decode(encoding_of(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    opening = data[:2000]
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) // 16 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line_start = data.rfind(b"\n", 0, error.start) + 1
        if error.reason != "unexpected end of data" or data[: error.start].isascii():
            return _legacy_encoding(data[:_SAMPLE_BYTES] + data[line_start:][:_SAMPLE_BYTES])
    return "utf-8"


def _legacy_encoding(sample: bytes) -> str:
    as_utf8 = _high_characters(sample, "utf-8")
    # Legacy byte pairs often pass for UTF-8's two-byte characters, and seldom for longer ones.
    if len(re.findall("[\xa0-\xffА-я\u2000-\ud7ff]", as_utf8)) > as_utf8.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    likeness, encoding = max(
        ((_likeness(sample, page, common), page) for page, common in _CODE_PAGES),
        key=lambda scored: scored[0],
    )
    if likeness >= _PLAUSIBLE:
        return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "cp1252"


def _likeness(sample: bytes, page: str, common: str) -> float:
    text = sample.decode(page, errors="replace")
    high = _high_characters(sample, page)
    if not high:
        return 0
    # Accents come singly among ASCII letters, and Cyrillic in whole words. Each reads as the other.
    odd = _ODD_IN_WESTERN if common is _WESTERN else _ODD_ELSEWHERE
    misplaced = sum(map(len, re.findall(odd, text)))
    # Every page has curly quotes, and a wrong page seldom turns bytes into one.
    return (
        sum(c in common or c in "‘’“”—" for c in high) - misplaced - 3 * high.count("\ufffd")
    ) / len(high)


def _high_characters(sample: bytes, encoding: str) -> str:
    return re.sub(r"[\x00-\x7f]+", "", sample.decode(encoding, errors="replace"))
