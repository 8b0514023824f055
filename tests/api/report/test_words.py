import pytest

from lotwise_api.report import words


@pytest.mark.parametrize(
    ("value", "text"),
    [(1250.5, "1,250.5"), (100, "100"), (0.00123, "0.00123"), (-3, "−3"), (-1e-9, "0")],
)
def test_quantities_keep_the_digits_that_matter(value, text):
    assert words.quantity(value) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (1e-5, "<0.1%"), (0.99999, "99.9%"), (1, "100%")]
)
def test_only_none_and_all_read_as_none_and_all(share, text):
    assert words.percent(share) == text
