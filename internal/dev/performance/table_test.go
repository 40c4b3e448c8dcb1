package main

import "testing"

func TestTable(t *testing.T) {
	got := newTable("Study", "Count", "Time")
	got.add("small", 7, 0.01234)
	got.add("middling", 1005, 1.26)
	got.add("large", 1_000_000, 12345.6)
	got.add("signed", -1200, -0.5)
	got.add("none", "", 0.0)
	const want = `| Study | Count | Time |
|---|--:|--:|
| small | 7 | 0.012 |
| middling | 1,005 | 1.3 |
| large | 1,000,000 | 12,346 |
| signed | -1,200 | -0.50 |
| none |  | 0 |
`
	if got.String() != want {
		t.Errorf("got\n%vwant\n%s", got, want)
	}
}
