package tables_test

import (
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/cmplx"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"gridplan/feeders/tables"
	"gridplan/ieee13"
)

func ExampleRead() {
	folder := fstest.MapFS{
		"feeder.csv":         {Data: []byte("key,value\nformat_version,1\n")},
		"source.csv":         {Data: []byte("bus,phases,kv\nsub,abc,12.47\n")},
		"configurations.csv": {Data: []byte("name,per,r11_ohm,x11_ohm,rating_amps\nraven,km,0.8,0.5,230\n")},
		"lines.csv": {Data: []byte(
			"name,from_bus,to_bus,phases,configuration,length_m\nlane,sub,farm,b,raven,500\n")},
		"loads.csv": {Data: []byte("name,bus,phases,kv,kw,kvar\nbarn,farm,b,7.2,40,10\n")},
	}
	f, _, err := tables.Read(folder, "village")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(f.Name, f.Lines[0].ZOhm, f.Lines[0].RatingAmps, f.Loads[0].Terminal)
	// Output: feeder [(0.4+0.25i)] 230 {farm [2 0]}
}

// typed is a sound feeder with some files replaced; "" removes one.
func typed(changes map[string]string) fstest.MapFS {
	texts := map[string]string{
		"feeder.csv":         "key,value\nformat_version,1\nfrequency_hz,50\n",
		"source.csv":         "bus,phases,kv\nsub,abc,11\n",
		"configurations.csv": "name,per,r1_ohm,x1_ohm,r0_ohm,x0_ohm,c1_nf,c0_nf\ncable,km,0.3,0.6,0.9,1.5,12,6\n",
		"lines.csv":          "name,from_bus,to_bus,phases,configuration,length_m\nl1,sub,farm,abc,cable,2000\n",
		"transformers.csv":   "name,x12_percent\nt1,4\n",
		"windings.csv": "transformer,winding,bus,phases,connection,kv,kva,r_percent\n" +
			"t1,1,farm,abc,delta,11,100,0.5\nt1,2,lv,abc,wye,0.4,100,0.5\n",
	}
	maps.Copy(texts, changes)
	fsys := fstest.MapFS{}
	for name, text := range texts {
		if text != "" {
			fsys[name] = &fstest.MapFile{Data: []byte(text)}
		}
	}
	return fsys
}

func TestLineConstantsByHand(t *testing.T) {
	const header = "name,kind,from_bus,to_bus,phases,"
	for _, c := range []struct {
		name, configurations, lines string
		z                           []complex128 // the first row
		nanofarad                   float64
	}{
		{"sequence", "", header + "configuration,length_m\nl,line,sub,farm,abc,cable,2000\n",
			[]complex128{1 + 1.8i, 0.4 + 0.6i, 0.4 + 0.6i}, 20},
		{"one phase", "", header + "configuration,Length (km)\nl,line,sub,farm,c,cable,2\n",
			[]complex128{0.6 + 1.2i}, 24},
		{
			"susceptance", "name,per,r11_ohm,r21_ohm,r22_ohm,X11 (ohm),x22_ohm,b11_us,b22_us\n" +
				"m,mi,2,1,2,4,4,3.141592653589793,1\n",
			header + "configuration,length_ft\nl,line,sub,farm,1.3,m,2640\n", []complex128{1 + 2i, 0.5}, 5,
		},
		{"own", "", header + "r11_ohm,x11_ohm,c11_nf\nl,line,sub,farm,a,3,4,7\n", []complex128{3 + 4i}, 7},
		{"switch", "", header + "notes\nl,switch,sub,farm,ab,at the gate\n", []complex128{1e-6, 0}, 0},
	} {
		changes := map[string]string{"lines.csv": c.lines}
		if c.configurations != "" {
			changes["configurations.csv"] = c.configurations
		}
		line := mustRead(t, typed(changes)).Lines[0]
		for i, want := range c.z {
			if cmplx.Abs(line.ZOhm[i]-want) > 1e-12 || len(line.ZOhm) != len(c.z)*len(c.z) {
				t.Errorf("%s: impedance %v, want a first row of %v", c.name, line.ZOhm, c.z)
			}
		}
		if got := append(line.CNanofarad, 0)[0]; math.Abs(got-c.nanofarad) > 1e-12 {
			t.Errorf("%s: %v nF, want %v", c.name, got, c.nanofarad)
		}
	}
}

func TestSavedByAnotherSpreadsheet(t *testing.T) {
	european := strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n")
	fsys := fstest.MapFS{"._lines.csv": {}, "summary.csv": {}}
	for _, name := range tables.Names() {
		if data, err := fs.ReadFile(os.DirFS("../../ieee13/tables"), name); err == nil {
			fsys[strings.ToUpper(name)] = &fstest.MapFile{Data: []byte("\ufeff" +
				strings.ToUpper(european.Replace(string(data))) + ";;\r\n")}
		}
	}
	requireSame(t, mustRead(t, fsys), ieee13.Feeder())
}

func TestFaults(t *testing.T) {
	const (
		lines    = "name,from_bus,to_bus,phases,configuration,length_m,r11_ohm,x11_ohm\n"
		loads    = "name,bus,phases,connection,kv,kw,kvar,daily_shape\n"
		windings = "transformer,winding,bus,phases,kv,kva,r_percent\nt1,1,farm,abc,11,100,1\n"
	)
	for _, c := range []struct {
		file, text string
		want       []string // the start of each fault
	}{
		{"feeder.csv", "", []string{"feeder.csv: the file is missing"}},
		{"feeder.csv", "key,value\nname,x\n", []string{"feeder.csv: there is no format_version"}},
		{"feeder.csv", "key,value\nnovelty,1\nformat_version,2\n",
			[]string{"feeder.csv:3: these tables are of format version 2, and this gridplan reads up to version 1; " +
				"open them with a newer"}},
		{"feeder.csv", "key,value\nformat_version,1\nload_scal,2\nname,a\nname,b\n",
			[]string{`feeder.csv:3: unknown key "load_scal"; did you mean "load_scale"?`,
				"feeder.csv:5: name is given twice"}},
		{"feeder.csv", "key,value,unit,notes\nformat_version,1,,\n", []string{`feeder.csv:1: unknown column "unit"`}},
		{"source.csv", "", []string{"source.csv: the feeder has no source"}},
		{"source.csv", "bus,phases,kv\nsub,abc,11\nfarm,abc,11\n", []string{"source.csv:3: a feeder has one source"}},
		{"load.csv", loads, []string{"load.csv: no table has this name; rename it loads.csv"}},
		{"Lines.xlsx", "x", []string{"lines.csv: Lines.xlsx is the same table", "Lines.xlsx:1: "}},
		{"lines.csv", "name,from_bus,to_bus,phases,rating_amp,colour\n",
			[]string{`lines.csv:1: unknown column "rating_amp"; did you mean "rating_amps"?`,
				`lines.csv:1: unknown column "colour"`}},
		{"lines.csv", lines + "a,sub,farm,abc,cabel,1,,\nb,sub,farm,abc,cable,,,\nb,sub,farm,ax,cable,-1,,\n" +
			"c,sub,farm,ab,,,1,1\nd,sub,farm,a,,5,1,1\ne,sub,farm,a,,,,\nf,sub,farm,a,,,1,\n", []string{
			`lines.csv:2: configurations.csv has no configuration "cabel"; did you mean "cable"?`,
			"lines.csv:3: a configuration needs one length",
			`lines.csv:4: phases is "ax"`, "lines.csv:4: length_m is -1", `lines.csv:4: line "b" is also on line 3`,
			"lines.csv:5: phases has 2 conductors, but the impedance is for 1",
			"lines.csv:6: an impedance in this table is for the whole line",
			`lines.csv:7: line "e" has no impedance`, "lines.csv:8: the matrices differ in size",
		}},
		{"loads.csv", loads + "a,fram,a,,6,1,1,\nb,farm,ab,,11,1,1,\nc,farm,a,delta,11,lots,1,\n" +
			"d,farm,abcn,,11,1,1,night\ne,farm,123,star,0,1,1,\n", []string{
			`loads.csv:2: no line or transformer reaches bus "fram"; did you mean "farm"?`,
			"loads.csv:3: phases ab could be joined in two ways",
			"loads.csv:4: delta cannot be made of phases a", `loads.csv:4: kw is "lots"`,
			"loads.csv:5: phases abcn includes the neutral",
			`loads.csv:5: shapes.csv has no shape "night"`, `loads.csv:6: phases is "123"`,
			`loads.csv:6: connection is "star"`, "loads.csv:6: kv is 0",
		}},
		{"windings.csv", windings, []string{`transformers.csv:2: transformer "t1" has no winding 2`}},
		{"windings.csv", windings + "t1,2,lv,a,0.4,100,1\nt1,3,lv,a,0.4,100,1\nt1,2,lv,a,0.4,100,1\n", []string{
			"windings.csv:3: this winding has 1 phases", "windings.csv:4: winding is 3",
			`windings.csv:5: transformer "t1" has winding 2 twice`,
		}},
		{"regulators.csv",
			"name,transformer,set_volts,band_volts,pt_ratio,winding\nr,t1,120,2,60,3\ns,t1,120,2,60,1e9\n", []string{
				`regulators.csv:2: transformer "t1" has only 2 windings`, "regulators.csv:3: winding is 1e+09",
			}},
		{"capacitors.csv", "name,bus,phases,kv,kvar,step\nk,farm,abc,11,50,\nk,lv,abc,11,50,2\nj,farm,a,6,50,2\n",
			[]string{
				"capacitors.csv:3: step 2 differs from step 1", "capacitors.csv:4: step is 2 where 1 is next",
			}},
		{"capacitor_controls.csv", "name,capacitor,element,kind,on,off\nc,k,l1,kvar,1,0\n", []string{
			`capacitor_controls.csv:2: capacitors.csv has no capacitor "k"`,
			`capacitor_controls.csv:2: element is "l1"`,
		}},
		{"shapes.csv", "name,interval_minutes\nday,15\n", []string{`shapes.csv:2: shape "day" has no points`}},
	} {
		_, _, err := tables.Read(typed(map[string]string{c.file: c.text}), "")
		got := strings.Split(fmt.Sprint(err), "\n")
		matches := len(got) == len(c.want)
		for i := 0; matches && i < len(got); i++ {
			matches = strings.HasPrefix(got[i], c.want[i]) && strings.Contains(got[i], "; ")
		}
		if !matches {
			t.Errorf("got:\n%v\nwant:\n%s", err, strings.Join(c.want, "\n"))
		}
	}
}

// Whatever Read accepts, Files must keep.
func FuzzRead(f *testing.F) {
	sound := saved(f, everything(figures(2)))
	for i, name := range tables.Names() {
		f.Add(uint8(i), sound[name].Data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		fsys := maps.Clone(sound)
		fsys[tables.Names()[int(which)%len(fsys)]] = &fstest.MapFile{Data: data}
		feeder, _, err := tables.Read(fsys, "")
		if err != nil {
			return
		}
		if _, err := tables.Files(feeder); err == nil {
			requireSame(t, mustRead(t, saved(t, feeder)), feeder)
		}
	})
}
