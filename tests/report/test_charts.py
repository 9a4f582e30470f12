from itertools import pairwise

from earmark.report.charts import HEIGHT, WIDTH, det_chart


def test_the_labels_of_the_widest_det_chart_do_not_overlap():
    curve = {"threshold": [1, 0], "p_fa": [1e-7, 0.2], "p_miss": [0.99, 0.0001]}
    chart = det_chart({"curves": {"all": curve}, "p_fa": 0.001, "p_miss": 0.5})
    across, up = chart.x.labelled(WIDTH, across=True), chart.y.labelled(HEIGHT, across=False)
    shown = [(chart.x.share(value) * WIDTH, label) for value, label in across.items() if label]
    assert 3 <= len(shown) < len(across)
    assert all(b - a > 3.5 * len(left + right) for (a, left), (b, right) in pairwise(shown))
    heights = [chart.y.share(value) * HEIGHT for value, label in up.items() if label]
    assert len(heights) > 5 and all(b - a > 12 for a, b in pairwise(heights))
