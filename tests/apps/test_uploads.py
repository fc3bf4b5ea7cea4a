import pytest


@pytest.mark.slow
def test_30_mb_load_and_more_than_50_are_refused_in_words(visitor, whitefish_folder):
    def upload(megabytes):
        (whitefish_folder / "extra.txt").write_bytes(b"a" * megabytes * 1_000_000)
        visitor.upload(sorted(whitefish_folder.iterdir()))

    visitor.open("assessment")
    upload(51)
    visitor.sees("These files come to more than 50 MB")
    assert visitor.faults.pop().startswith("Upload error")
    visitor.upload([])
    visitor.sees("These files are empty")
    upload(30)
    visitor.sees("What was read")
