"""Charts for tests, with names that could pass for markup."""

from portfolio_ipm.report.charts.svg import label, percent_axis

NAMES = ["<b>", "M&M.NS", "$A$", "$\\bad{$", "_first", "</svg><script>", "{{ 7*7 }}", "日本株"]


def bars(axes):
    axes.barh(range(len(NAMES)), range(len(NAMES)), tick_label=[label(each) for each in NAMES])
    percent_axis(axes.xaxis)


def decades(axes):
    axes.semilogy([1, 2, 3], [1, 1e-4, 1e-9], marker="o")
