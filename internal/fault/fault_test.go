package fault

import (
	"errors"
	"io/fs"
	"strings"
	"testing"
)

func TestErrorText(t *testing.T) {
	for want, err := range map[string]*Error{
		"evs.csv:7: bad; mend it": At("evs.csv", 7, "mend it", "bad"),
		"evs.csv: bad":            At("evs.csv", 0, "", "bad"),
		"bad; mend it":            At("", 0, "mend it", "bad"),
	} {
		if err.Error() != want {
			t.Errorf("got %q, want %q", err, want)
		}
	}
}

func TestListFlattensUnwrapsAndCounts(t *testing.T) {
	var inner, outer List
	outer.Add(inner.Err())
	if outer.Err() != nil {
		t.Fatal("an empty list is an error")
	}
	for line := range maxKept + 3 {
		inner.Addf("a.csv", line+1, "", "%w", fs.ErrNotExist)
	}
	outer.Add(inner.Err())
	if !errors.Is(outer.Err(), fs.ErrNotExist) || !strings.HasSuffix(outer.Error(), "and 3 more faults") {
		t.Errorf("got %v", outer.Err())
	}
}

func TestNearest(t *testing.T) {
	names := []string{"v_max", "v_min", "652", "645", "kvar", "kva"}
	for name, want := range map[string]string{"V_MIM": "v_min", "654": "645", "kvra": "kvar", "feeder": ""} {
		if got := Nearest(name, names); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", name, got, want)
		}
	}
}
