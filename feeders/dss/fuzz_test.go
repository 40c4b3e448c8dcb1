package dss

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var notFinite = regexp.MustCompile(`NaN|[+-]Inf`)

// FuzzRead checks that no script causes a panic or a value that is not finite.
func FuzzRead(f *testing.F) {
	paths, _ := filepath.Glob("testdata/peer/*.dss")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text), "")
	}
	f.Add(unsupportedScript, "")
	f.Add(circuitLine+"var @a=2\nRedirect part\nBatchEdit Load..* kw=(@a sqr)\nOpen Load.a 1 1\n/*\n*/",
		"New Load.a\n~ like=a")
	f.Add(circuitLine+
		"New LoadShape.s 2 0 csvfile=part\nNew TShape.t 2 temp=(file=part col=2)\nNew XYCurve.c csvfile=part\n"+
		"New PVSystem.p daily=s tdaily=t p-tcurve=c\nBusCoords part", "1,2\n3,4\n")
	f.Add(circuitLine+"New Line.l\nNew Capacitor.c\nNew CapControl.k Line.l 1 c pf\nNew SwtControl.s Line.l 1 open\n"+
		"Solve loadmult=2", "")
	f.Fuzz(func(t *testing.T, master, part string) {
		result, err := readMemory(map[string]string{"master.dss": master, "part": part}, Options{SkipUnsupported: true})
		if err != nil {
			return
		}
		points := 0
		for _, s := range result.Feeder.Shapes {
			points += len(s.P)
		}
		if points < 10_000 && notFinite.MatchString(fmt.Sprint(*result.Feeder)) {
			t.Errorf("not finite: %+v", *result.Feeder)
		}
	})
}

// FuzzProperties reaches further than FuzzRead, since every script that it
// makes names real classes and properties.
func FuzzProperties(f *testing.F) {
	f.Add([]byte{15, 5, 2, 12, 9, 255, 17, 2, 3, 16, 8})
	f.Add([]byte{2, 1, 2, 6, 5, 255, 6, 1, 2, 4, 7, 6, 3, 255, 15, 19, 7})
	values := strings.Fields(
		"0 -1 1 2 4 0.5 1e308 x [1|2|3] [1,2,3] [x,x,x] yes delta b.1.2 1e-320 Line.x open [0|0,0] km")
	all := kinds()[:25]
	var prelude strings.Builder
	prelude.WriteString(circuitLine)
	for _, k := range all {
		if k.role == library || k.name == "Line" || k.name == "Transformer" || k.name == "Capacitor" {
			fmt.Fprintf(&prelude, "New %s.x\n", k.name)
		}
	}
	prelude.WriteString("Edit WireData.x rac=1 radius=0.01\nEdit LineSpacing.x x=[1 2 3] h=[9 9 9]\n" +
		"Edit LoadShape.x mult=[1 2]\nEdit XYCurve.x points=[0 1 1 2]\n")
	f.Fuzz(func(t *testing.T, program []byte) {
		script := prelude.String()
		for n, line := range strings.Split(string(program), "\xff") {
			if line == "" {
				continue
			}
			k := all[int(line[0])%len(all)]
			script += "\nNew " + k.name + ".x"
			if k.role == element {
				script += fmt.Sprint(n)
			}
			properties := strings.Fields(k.propertyNames)
			for i := 1; i+1 < len(line); i += 2 {
				script += " " + properties[int(line[i])%len(properties)] + "=" + values[int(line[i+1])%len(values)]
			}
		}
		result, err := readMemory(map[string]string{"master.dss": script}, Options{SkipUnsupported: true})
		if err == nil && notFinite.MatchString(fmt.Sprint(*result.Feeder)) {
			t.Errorf("not finite:\n%s\n%+v", script, *result.Feeder)
		}
	})
}
