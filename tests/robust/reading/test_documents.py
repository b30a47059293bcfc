import pytest

from robust.reading.documents import LARGEST_DOCUMENT, read_document
from tests.robust.studies.samples import refused

ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(40))


def content_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "study.yaml").write_text(text, encoding=encoding)
    return read_document(tmp_path / "study.yaml").content


def test_scalars_stay_text(tmp_path):
    names = ["No", "None", "on", "1.10", "010", "1e3", "12:30", "2024-01-02", "null"]
    assert content_of(tmp_path, f"No: [{', '.join(names)}]") == {"No": names}


def test_aliases_and_merged_keys_work(tmp_path):
    assert content_of(tmp_path, "a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}")["b"] == {"x": "1", "y": "3"}


@pytest.mark.parametrize(
    "text", ["a:\n\tb: é", "a:\r\n\u00a0\u00a0b: é\r\n", "```yaml\na: {b: é}\n```", '{"a": {"b": "é"}}']
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_resaved_file_reads_like_the_clean_one(tmp_path, text, encoding):
    assert content_of(tmp_path, text, encoding) == {"a": {"b": "é"}}


REFUSALS = {
    "duplicate": ("a:\n  b: 1\n  c: 2\n  b: 3", ["line 4", "duplicate key 'b'", "line 2"]),
    "syntax": ("a: 1\nb: [1, 2\nc: 3", ["line 3", "not valid YAML", "line 2"]),
    "two documents": ("a: 1\n---\nb: 2", ["line 3", "second YAML document"]),
    "tag": ("a: !!python/name:print ''", ["line 1", "tag"]),
    "cycle": ("a: &a [*a]", ["line 1", "refers to nothing"]),
    "nesting": ("a: " + "[" * 100_000, ["limit of 30 levels"]),
    "mild nesting": ("a: " + "[" * 40 + "]" * 40, ["limit of 30 levels"]),
    "aliases": (ALIAS_BOMB, ["limit of 2,000,000 values"]),
    "size": ("#" * (LARGEST_DOCUMENT + 1), ["limit of 20 MB"]),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_faults_and_limits_are_refused_with_their_line(tmp_path, name):
    text, message = REFUSALS[name]
    with refused("study.yaml", *message):
        content_of(tmp_path, text)
