package dss

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestEverySpellingGivesTheSameLoad(t *testing.T) {
	for name, script := range map[string]string{
		"named":           "New Load.a phases=1 bus1=b.2 kv=2.4 kw=8",
		"positional":      "New Load.a 1 b.2 2.4 8",
		"after a name":    "New Load.a kv=2.4 8 phases=1 b.2",
		"abbreviated":     "n object=LOAD.A ph=1 b=B.2 k=2.4 KW=8",
		"commas":          "New Load.a,phases = 1,\tbus1=b.2 , kv= 2.4,kw =8\r\n",
		"quotes":          `New "Load.a" phases='1' bus1=[b.2] kv={2.4} kw="8"`,
		"continued":       "New Load.a phases=1 ! kw=1\n\n~ bus1=b.2// kw=2\nmore kv=2.4\nm kw=8",
		"block comment":   "New Load.a 1 b.2 2.4 8\n/* one\nEdit Load.a kw=1\n*/ Edit Load.a kw=2",
		"arithmetic":      "New Load.a 1 b.2 (4.8 2 /) (1 3 swap - 3 ^)",
		"functions":       "New Load.a 1 b.2 2.4 (30 sin inv sqr 2 *)",
		"variables":       "var @bus=b @p=4\nNew Load.a 1 @bus.2 2.4 (@p 2 *)",
		"edit":            "New Load.a 1 b.2\nNew LineCode.x\ne load.A kv=2.4 kw=8",
		"assignment":      "New Load.a 1 b.2\nNew LineCode.x\nLoad.a.kv=2.4 8",
		"bare assignment": "New Load.a 1 b.2 2.4\nNew LineCode.x\nSelect Load.a\nkw=8",
		"batch":           "New Load.a 1 b.2 2.4\nBatchEdit Load..* kw=8\nBatchEdit Load.^b kw=9",
		"like":            "New Load.t 1 x 2.4 8 enabled=no\nNew Load.a like=t bus1=b.2",
		"enabled again":   "New Load.a 1 b.2 2.4 8\nDisable Load.*\nEnable Load.a",
		"opened":          "New Load.z\nOpen Load.z 1\nNew Load.a 1 b.2 2.4 8",
		"cleared":         "New Load.a\nNew InvControl.i\nClear\nNew Circuit.next\nNew Load.a 1 b.2 2.4 8",
		"empty value":     "New Load.a 1 b.2 2.4 8,,kw=9",
	} {
		t.Run(name, func(t *testing.T) {
			loads := runText(t, script).Feeder.Loads
			if len(loads) != 1 {
				t.Fatalf("%d loads", len(loads))
			}
			l := loads[0]
			if l.Name != "a" || l.Phases != 1 || l.Terminal.Bus != "b" ||
				!slices.Equal(l.Terminal.Nodes, []int{2, 0}) || l.KV != 2.4 {
				t.Errorf("got %+v", l)
			}
			wantClose(t, "kW", l.KW, 8, 1e-12)
		})
	}
}

func TestMatrixSpellings(t *testing.T) {
	for _, matrix := range []string{"[1 | 2 3]", "(1,9|2,3)", "[1 2 3]", "[1 2 2 3]", "[1 | (4 2 /) 3 | 7 8 9]"} {
		line := runText(t, "New Line.l phases=2 xmatrix=[0|0 0] rmatrix="+matrix).Feeder.Lines[0]
		if !slices.Equal(line.ZOhm, []complex128{1, 2, 2, 3}) {
			t.Errorf("%s gives %v", matrix, line.ZOhm)
		}
	}
}

func TestNumbersParseAsStrconvDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 100_000 {
		text := make([]byte, random.IntN(18))
		for i := range text {
			text[i] = "01234567890123456789..-e"[random.IntN(24)]
		}
		want, err := strconv.ParseFloat(string(text), 64)
		if got, ok := parseNumber(string(text)); ok != (err == nil) || ok && got != want {
			t.Fatalf("%q gives %v, %v; want %v, %v", text, got, ok, want, err)
		}
	}
}

func writeTree(t *testing.T, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	for name, text := range files {
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

func TestPathsAndEncodings(t *testing.T) {
	wide := "\xff\xfe"
	for _, c := range "New Load.wide\r\n" {
		wide += string([]byte{byte(c), 0})
	}
	root := writeTree(t, map[string]string{
		"master.dss": "\xef\xbb\xbf" + circuitLine +
			"Redirect parts\\FIRST.dss\nRedirect wide\nCompile \"Parts/a b.dss\"\nRedirect last.txt\n",
		"Parts/First.DSS":      "New Load.caf\xe9\nRedirect ..\\Parts\\deep\\zero.dss",
		"Parts/Deep/zero.dss":  "New Load.zero enabled=y\x00\n!" + strings.Repeat("-", 2000),
		"wide.dss":             wide,
		"Parts/a b.dss":        "! old line ends\rNew Load.compiled\r",
		"Parts/last.txt":       "New Load.last\nBusCoords xy.csv\nSetkVBase bus=sourcebus kvln=7",
		"Parts/xy.csv":         "bus,x,y\nSourceBus, 3, 4\nnowhere 1 2\n",
		"Parts/never-read.dss": "New Load.never",
	})
	result, err := Read(filepath.Join(root, "master.dss"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, l := range result.Feeder.Loads {
		names = append(names, l.Name)
	}
	if want := []string{"café", "zero", "wide", "compiled", "last"}; !slices.Equal(names, want) {
		t.Errorf("loads %q, want %q", names, want)
	}
	if len(result.Files) != 7 || filepath.Base(result.Files[0]) != "master.dss" {
		t.Errorf("files %q", result.Files)
	}
	if buses := result.Feeder.Buses; len(buses) != 1 || buses[0].X != 3 || buses[0].Y != 4 || buses[0].BaseKV != 7 {
		t.Errorf("buses %+v", buses)
	}
}

func TestShapeSources(t *testing.T) {
	var singles, doubles []byte
	for _, x := range []float64{1, -4, 2} {
		singles = binary.LittleEndian.AppendUint32(singles, math.Float32bits(float32(x)))
		doubles = binary.LittleEndian.AppendUint64(doubles, math.Float64bits(x))
	}
	files := map[string]string{
		"p.csv": "1\r\n-4\r\n2\r\n\r\n", "two.csv": "0.5,1\n3,-4\n8,2\n", "head.csv": "t,p\na,1\nb,-4\nc,2\n",
		"p.sng": string(singles), "p.dbl": string(doubles),
	}
	plain := []float64{1, -4, 2}
	for _, c := range []struct {
		properties  string
		p, q, hours []float64
	}{
		{properties: "npts=3 mult=(1 -4 2 9)", p: plain},
		{properties: "mult=[1, -4, 2]", p: plain},
		{properties: "npts=4 mult=(1 -4 2)", p: []float64{1, -4, 2, 0}},
		{properties: "npts=9 mult=(file=p.csv)", p: plain},
		{properties: "npts=3 mult=(file=head.csv col=2 header=yes)", p: plain},
		{properties: "npts=3 mult=(sngfile=p.sng) qmult=(dblfile=p.dbl)", p: plain, q: plain},
		{properties: "npts=2 csvfile=p.csv", p: plain[:2]},
		{properties: "npts=3 sngfile=p.sng", p: plain},
		{properties: "npts=3 dblfile=p.dbl action=normalize", p: []float64{0.25, -1, 0.5}},
		{properties: "npts=3 pqcsvfile=two.csv", p: []float64{0.5, 3, 8}, q: plain},
		{properties: "npts=3 interval=0 csvfile=two.csv", p: plain, hours: []float64{0.5, 3, 8}},
		{properties: "npts=3 hour=(1 5 9) mult=(1 -4 2)", p: plain, hours: []float64{1, 5, 9}},
	} {
		files["master.dss"] = circuitLine + "New LoadShape.s " + c.properties
		result, err := readMemory(files, Options{})
		if err != nil {
			t.Fatal(err)
		}
		s := result.Feeder.Shapes[0]
		if !slices.Equal(s.P, c.p) || !slices.Equal(s.Q, c.q) || !slices.Equal(s.Hours, c.hours) ||
			(s.IntervalHours == 0) != (c.hours != nil) {
			t.Errorf("%s gives %+v", c.properties, s)
		}
	}
}

func TestScriptsHaveNoEffectOutside(t *testing.T) {
	root := writeTree(t, map[string]string{"master.dss": circuitLine + `DOScmd mkdir made
New LoadShape.s npts=1 mult=[1] action=dblsave
New Monitor.m1 Vsource.source 1
New Monitor.m2 Vsource.source 1 mode=1
Export Voltages out.csv
Export Currents
Save Circuit dir=saved
Show Voltages`})
	t.Chdir(root)
	result, err := Read("master.dss", Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"accepted but not used: doscmd, saving a shape, export, save, show, Monitor"}
	if !slices.Equal(result.Notes, want) {
		t.Errorf("notes %q", result.Notes)
	}
	if entries, _ := os.ReadDir(root); len(entries) != 1 {
		t.Errorf("the folder now holds %v", entries)
	}
}
