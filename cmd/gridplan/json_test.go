package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestJSONIsAllThatACommandPrints(t *testing.T) {
	sessions := filepath.Join(t.TempDir(), "sessions.csv")
	if err := os.WriteFile(sessions,
		[]byte("station,arrival,departure,energy_kwh\ns1,2026-07-15 18:00,2026-07-15 22:00,9\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		args []string
		code int
		key  string
		want any
	}{
		{[]string{"schedule", "testdata/line"}, exitSolved, "requested_kwh", 90.0},
		{[]string{"schedule", "testdata/line", "--policy", "immediate"}, exitUnmet, "status", "limit_broken"},
		{[]string{"hosting", "testdata/line/feeder.dss"}, exitSolved, "min_time", nil},
		{[]string{"init", "ieee13", "--vehicles", "5"}, exitSolved, "vehicles", 5.0},
		{[]string{"import", sessions, "--max-kw", "7"}, exitSolved, "sessions", 1.0},
		{[]string{"powerflow", "ieee13", "--steps", "2"}, exitSolved, "status", "solved"},
		{[]string{"validate", "ieee13"}, exitSolved, "status", "solved"},
		{[]string{"info", "testdata/line/feeder.dss"}, exitSolved, "load_kw", 9.9},
		{[]string{"convert", "testdata/line/feeder.dss"}, exitSolved, "buses", 2.0},
		{[]string{"generate", "valley", "--size", "7"}, exitSolved, "vehicles", 7.0},
	} {
		var stdout bytes.Buffer
		code := run(t.Context(), slices.Concat([]string{"gridplan"}, test.args,
			[]string{"--json", "--out", t.TempDir()}), &stdout, io.Discard)
		var summary map[string]any
		err := json.Unmarshal(stdout.Bytes(), &summary)
		if got, has := summary[test.key]; err != nil || code != test.code || !has || got != test.want {
			t.Errorf("%v: exit code %d, %v, with %s", test.args, code, err, &stdout)
		}
	}
}
