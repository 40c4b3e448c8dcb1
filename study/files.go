package study

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gridplan/feeders"
	"gridplan/feeders/tables"
	"gridplan/internal/format/output"
	"gridplan/internal/format/table"
)

// Files gives the files of a study folder by their names, with / between the
// parts. [Read] turns them back into s. A feeder that is not built in becomes
// tables under feeder/, and meter data becomes its shapes.
func Files(s *Study) (map[string][]byte, error) { return FilesOn(s, "") }

// FilesOn is like [Files], but refers to the feeder by a path from the folder, or
// a built-in name, and does not copy it. With an empty feeder it is Files.
func FilesOn(s *Study, feeder string) (map[string][]byte, error) {
	h := s.Horizon
	demand := s.LoadScale
	if s.Feeder == nil {
		demand = s.BaseKW
	}
	if h.Slots < 1 || s.TargetKW != nil && len(s.TargetKW) != h.Slots || len(demand) != h.Slots ||
		len(s.PricePerMWh) != h.Slots {
		return nil, errors.New("the study's profiles do not have a value for each slot")
	}
	files := map[string][]byte{}
	if build := builtIn[s.FeederPath]; feeder == "" && build != nil && reflect.DeepEqual(build(), s.Feeder) {
		feeder = s.FeederPath
	} else if feeder == "" && s.Feeder != nil {
		feeder = "feeder"
		parts, err := tables.Files(s.Feeder)
		if err != nil {
			return nil, err
		}
		for name, data := range parts {
			files[feeder+"/"+name] = data
		}
	}
	files[settingsFile] = s.settingsText(feeder)

	var errs []error
	write := func(name string, header []string, rows int, row func(c *output.CSV, i int)) {
		var buffer bytes.Buffer
		c := output.NewCSV(&buffer, header...)
		for i := range rows {
			row(c, i)
			c.End()
		}
		errs = append(errs, c.Flush())
		files[name] = buffer.Bytes()
	}
	profileHeader, profiles := []string{"time", "base_kw", "price"}, [][]float64{demand, s.PricePerMWh}
	if s.Feeder != nil {
		profileHeader[1] = "load"
	} else if s.TargetKW != nil {
		profileHeader, profiles = append(profileHeader, "target_kw"), append(profiles, s.TargetKW)
	}
	available := make([]string, len(s.Generators))
	generatorHeader := columnNames(generatorColumns[:len(generatorColumns)-1])
	for i, g := range s.Generators {
		if g.Available == nil {
			continue
		}
		if len(g.Available) != h.Slots {
			return nil, fmt.Errorf("generator %q does not have an availability for each slot", g.ID)
		}
		k := slices.IndexFunc(profiles[2:], func(p []float64) bool { return slices.Equal(p, g.Available) })
		if k < 0 {
			k = len(profiles) - 2
			profileHeader = append(profileHeader, "available_"+strconv.Itoa(k+1))
			profiles = append(profiles, g.Available)
		}
		available[i], generatorHeader = profileHeader[3+k], columnNames(generatorColumns)
	}
	write("profiles.csv", profileHeader, h.Slots, func(c *output.CSV, slot int) {
		c.Text(h.Label(slot))
		for _, p := range profiles {
			c.Float(p[slot], -1)
		}
	})
	device := func(c *output.CSV, id string, port feeders.Port, numbers ...float64) *output.CSV {
		c.Text(id)
		if s.Feeder != nil {
			c.Text(port.Bus).Text(port.Phases.String())
		}
		for _, x := range numbers {
			c.Float(x, -1)
		}
		return c
	}
	vehicleHeader := columnNames(withPort(vehicleColumns, s.Feeder != nil))
	fields := stayFields(s.Vehicles)
	first := firstStays(s.Vehicles)
	for _, f := range fields {
		vehicleHeader = append(vehicleHeader, f.name)
	}
	write("evs.csv", vehicleHeader, len(s.Vehicles), func(c *output.CSV, i int) {
		v := &s.Vehicles[i]
		device(c, v.ID, v.Port).Text(h.Format(v.Arrival)).Text(h.Format(v.Departure)).Float(v.EnergyKWh,
			-1).Float(v.MaxKW, -1)
		for _, f := range fields {
			c.Text(f.text(v, first[i]))
		}
	})
	if len(s.Generators) > 0 {
		write("generators.csv", generatorHeader, len(s.Generators), func(c *output.CSV, i int) {
			g := &s.Generators[i]
			device(c, g.ID, g.Port, g.MinKW, g.MaxKW, g.MinKVAR, g.MaxKVAR, g.CostQuadratic, g.CostPerMWh)
			if len(generatorHeader) == len(generatorColumns) {
				c.Text(available[i])
			}
		})
	}
	if len(s.Storage) > 0 {
		write("storage.csv", columnNames(withPort(storageColumns, s.Feeder != nil)), len(s.Storage),
			func(c *output.CSV, i int) {
				b := &s.Storage[i]
				device(c, b.ID, b.Port, b.CapacityKWh, b.ChargeKW, percent(b.InitialSoC), b.DischargeKW,
					percent(b.MinSoC),
					percent(b.MaxSoC),
					percent(b.FinalSoC), percent(b.Efficiency), b.Degradation).Text(unlessZero(b.KVA)).Text(b.Site)
			})
	}
	if len(s.Sites) > 0 {
		write("sites.csv", columnNames(siteColumns), len(s.Sites), func(c *output.CSV, i int) {
			c.Text(s.Sites[i].Name).Float(s.Sites[i].MaxKW, -1)
		})
	}
	if len(s.Exceptions) > 0 {
		header := columnNames(exceptionColumns[:len(exceptionColumns)-1]) // without the user's note
		write(exceptionsStem+".csv", header, len(s.Exceptions), func(c *output.CSV, i int) {
			e := &s.Exceptions[i]
			c.Text(e.Element)
			for _, figure := range []float64{e.VMinPU, e.VMaxPU, e.LoadingPercent, e.RatingAmps, e.RatingKVA} {
				c.Text(unlessZero(figure))
			}
			c.Text(strconv.FormatBool(e.Ignore))
		})
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return files, nil
}

func columnNames(columns []table.Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// settingsText writes study.toml. What the study leaves unset stands as a comment.
func (s *Study) settingsText(feeder string) []byte {
	var text bytes.Buffer
	line := func(set bool, key, value, example, comment string) {
		if !set {
			key, value = "# "+key, example
		}
		fmt.Fprintf(&text, "%-36s # %s\n", key+" = "+value, comment)
	}
	number := func(key string, value float64, example, comment string) {
		line(value != 0 || example == "", key, strconv.FormatFloat(value, 'g', -1, 64), example, comment)
	}
	h := s.Horizon
	zone := h.Start.Location().String()
	_, err := ParseZone(zone) // a zone with no name is given by the start's offset
	line(true, "version", strconv.Itoa(formatVersion), "", "of this file's format")
	line(feeder != "", "feeder", strconv.Quote(feeder), `"ieee123"`,
		"a .dss file, a folder of tables, ieee13 or ieee123")
	line(true, "start", strconv.Quote(h.Label(0)), "", "of the first slot")
	line(true, "step", strconv.Quote(output.Duration(h.Step)), "", "the length of a slot")
	line(true, "slots", strconv.Itoa(h.Slots), "", "how many")
	line(h.Zoned && err == nil, "time_zone", strconv.Quote(zone), `"America/Denver"`,
		"for clock changes, and files whose times have offsets")
	if l := s.Limits; feeder != "" {
		text.WriteString("\n[limits]\n")
		number("v_min", l.VMinPU, "", "pu")
		number("v_max", l.VMaxPU, "1.05", "pu")
		number("substation_kva", l.SubstationKVA, "5000", "the phases together")
		number("line_loading_percent", l.LineLoadingPercent, "100", "of a line's rated current")
		number("transformer_loading_percent", l.TransformerLoadingPercent, "100", "of a winding's rated current")
		number("default_amps", l.DefaultAmps, "400", "for lines that state no rating")
		number("voltage_change", l.VoltageChangePU, "0.03", "pu, for hosting capacity")
		line(l.Existing != SameSlot, "existing", strconv.Quote(l.Existing.String()), `"worst"`,
			"slot, worst or ignore, for limits broken with no charging")
		line(l.CustomersOnly, "voltage_at", `"customers"`, `"customers"`, "or all buses")
		line(l.Ratings != Nameplate, "ratings", strconv.Quote(l.Ratings.String()), `"normal"`,
			"nameplate, normal or emergency")
		line(len(s.Bands) > 0, "bands", bandsText(s.Bands), "[{ kv = 12.47, v_min = 0.975 }]",
			"for single voltage levels")
		file := strconv.Quote(exceptionsStem + ".csv")
		text.WriteString("\n[exceptions]\n")
		line(len(s.Exceptions) > 0, "file", file, file, "a table of limits for single elements")
	}
	text.WriteString("\n[supply]\n")
	number("cost_quadratic", s.CostQuadratic, "", "$/MW²h, on each phase")
	return text.Bytes()
}

func bandsText(bands []Band) string {
	var items []string
	for _, band := range bands {
		item := fmt.Sprintf("{ kv = %g", band.KV)
		if band.VMinPU != 0 {
			item += fmt.Sprintf(", v_min = %g", band.VMinPU)
		}
		if band.VMaxPU != 0 {
			item += fmt.Sprintf(", v_max = %g", band.VMaxPU)
		}
		items = append(items, item+" }")
	}
	return "[" + strings.Join(items, ", ") + "]"
}
