package promises

import "testing"

func TestRules(t *testing.T) {
	for _, c := range []struct {
		judge          rule
		name, was, now string
		breaks         bool
	}{
		{runRule, "exit code", "3", "0", true},
		{runRule, "columns of soc.csv", "time id", "time id kw", false},
		{runRule, "columns of soc.csv", "time id", "time kw id", true},
		{runRule, "columns of soc.csv", "time id", "time idle", true},
		{runRule, "columns of out/results.csv", "job cost error", "job cost bill error", false},
		{runRule, "columns of out/results.csv", "job cost error", "job error", true},
		{runRule, "keys of summary.csv", "cost bill", "bill peak_kw cost", false},
		{runRule, "keys of summary.csv", "cost bill", "cost bills", true},
		{runRule, "cost in summary.csv", "-200", "-200.39", false},
		{runRule, "cost in summary.csv", "-200", "-200.41", true},
		{runRule, "cost in summary.csv", "200", "NaN", true},
		{runRule, "status in summary.csv", "solved", "short", true},
		{optionRule, "gridplan convert --to, choices", "csv dss", "csv json dss", false},
		{optionRule, "gridplan convert --to, choices", "csv dss", "csv json", true},
		{optionRule, "gridplan init --seed, default", "1", "2", true},
		{within(readTolerance), "LoadScale", "0.3 1", "0.30000000000000004 1", false},
		{within(readTolerance), "LoadScale", "0.3 1", "0.3 1.000001", true},
		{within(readTolerance), "LoadScale", "0.3 1", "0.3 1 1", true},
		{within(readTolerance), "HighKWh", "+Inf", "5", true},
	} {
		why := breaches(listing{c.name: c.was}, listing{c.name: c.now, "added": ""}, c.judge)
		if (why != nil) != c.breaks {
			t.Errorf("%s from %q to %q: got %q, want a breach: %v", c.name, c.was, c.now, why, c.breaks)
		}
	}
}
