import pytest

from arai_mcp.encoding import decode

SAVED = [
    ("Don’t run `git stash` — it “loses” work.", ["cp1252", "mac_roman"]),
    (
        "Don’t run `git stash`.",
        ["cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8-sig"],
    ),
    ("Ne modifiez jamais les fichiers générés à la main.", ["cp1252", "mac_roman", "cp850"]),
    ("Führe niemals `npm install` aus; ändere nichts.", ["cp1252", "cp850"]),
    ("Não use `npm`. Jamás ejecutes `yarn`.", ["cp1252"]),
    ("Никогда не запускайте `git push --force`.", ["cp1251", "koi8_r", "cp866", "utf-16-le"]),
    ("`git push --force` は絶対に実行しないこと。", ["cp932", "euc_jp", "utf-16-le"]),
    ("`dist/` の編集は禁止", ["cp932", "euc_jp"]),
    ("禁止使用 `git push --force`。", ["gbk"]),
    ("不要修改 `dist/` 目录下的文件", ["gbk"]),
    ("Don’t run `git stash` — 张伟", ["gbk"]),
    ("請勿執行 `git push --force`。", ["big5"]),
    ("절대 `git push --force` 를 실행하지 마세요.", ["cp949"]),
]


@pytest.mark.parametrize(("line", "encoding"), [(line, e) for line, each in SAVED for e in each])
def test_a_short_file_reads_the_same_in_every_encoding(line, encoding):
    text = f"# Rules\n\n- {line}\n"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_line_ends_become_newlines(ending):
    assert decode(f"a{ending}b{ending}".encode()) == "a\nb\n"


def test_a_stray_byte_does_not_spoil_a_utf8_file():
    assert decode("禁止使用 x".encode() + b"\xa0" + " 不要".encode()) == "禁止使用 x\ufffd 不要"


def test_a_file_cut_inside_a_character_is_still_utf8():
    assert decode("généré é".encode()[:-1]) == "généré \ufffd"
