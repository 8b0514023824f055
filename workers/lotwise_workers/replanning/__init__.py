"""Standing plans: a problem registered once, and solved again as the days pass.

A plan keeps one calendar for life, whose period 1 holds the first start that was registered. Every
period here counts on that calendar, except inside a problem or a result.
"""
