package study_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gridplan/feeders/dss"
	"gridplan/feeders/network"
	"gridplan/study"
)

func TestBusLegs(t *testing.T) {
	const script = `new circuit.c basekv=12.47 bus1=head
new line.pair phases=2 bus1=head.1.3 bus2=pair.1.3
new transformer.t buses=[head delta] conns=[delta delta] kvs=[12.47 0.48] kvas=[500 500]
new line.spur phases=2 bus1=delta.1.2 bus2=spur.1.2 c1=0 c0=0
set voltagebases=[12.47 0.48]`
	file := filepath.Join(t.TempDir(), "feeder.dss")
	if err := os.WriteFile(file, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	read, err := dss.Read(file, dss.Options{})
	if err != nil {
		t.Fatal(err)
	}
	s := &study.Study{Feeder: read.Feeder}
	if _, err := s.BusLegs("head"); err == nil {
		t.Error("a study with no network has legs")
	}
	s.Network, err = network.Compile(s.Feeder)
	if err != nil {
		t.Fatal(err)
	}
	number := func(node int) int {
		if node == network.Ground {
			return 0
		}
		return s.Network.Nodes[node].Number
	}
	for bus, want := range map[string]string{
		"head":  "1-0:0.33 2-0:0.33 3-0:0.33 ",
		"PAIR":  "1-0:0.50 3-0:0.50 ",
		"delta": "1-2:0.33 2-3:0.33 3-1:0.33 ",
		"spur":  "1-2:1.00 ",
	} {
		legs, err := s.BusLegs(bus)
		got := ""
		for _, leg := range legs {
			got += fmt.Sprintf("%d-%d:%.2f ", number(leg.From), number(leg.To), leg.Share)
		}
		if err != nil || got != want {
			t.Errorf("%s: got %q and %v, want %q", bus, got, err, want)
		}
	}
	if _, err := s.BusLegs("spurr"); err == nil || !strings.Contains(err.Error(), "did you mean spur") {
		t.Errorf("a misspelt bus gives %v", err)
	}
}
