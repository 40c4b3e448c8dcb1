package study

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/dispatch"
	"gridplan/internal/format/table"
)

// seriesColumns hold a number, or the name of a column of profiles.csv.
var seriesColumns = []string{
	"profile", "forecast", "import_kw", "export_kw", "buy_price", "sell_price", "ambient_c", "min_c", "max_c",
}

// deviceKinds are the tables of a dispatch study.
var deviceKinds = []struct {
	stem, name string
	columns    []table.Column
	build      func(*deviceRow) dispatch.Device
}{
	{"generators", "generator", deviceColumns("id net max_kw cost_per_mwh",
		"min_kw cost_quadratic cost_per_hour ramp_kw_per_hour initial_kw can_stop profile forecast"),
		(*deviceRow).generator},
	{"ties", "tie", deviceColumns("id net import_kw buy_price", "export_kw sell_price"), (*deviceRow).tie},
	{"storage", "storage", deviceColumns("id net capacity_kwh max_kw initial_soc_percent",
		"discharge_kw min_soc_percent max_soc_percent final_soc_percent efficiency_percent"), (*deviceRow).storage},
	{"loads", "load", deviceColumns("id net kw", "base_kw profile forecast curtail_price"),
		(*deviceRow).fixedOrCurtailable},
	{"deferrable", "deferrable", deviceColumns("id net start end energy_kwh max_kw", ""), (*deviceRow).deferrable},
	{"thermal", "thermal",
		deviceColumns("id net max_kw cop capacity_kwh_per_c leak_kw_per_c ambient_c initial_c min_c max_c cools", ""),
		(*deviceRow).thermal},
	{"evs", "vehicle", deviceColumns("id net arrival departure energy_kwh max_kw", "lag_price"), (*deviceRow).vehicle},
	{"lines", "line", deviceColumns("id from to max_kw", "loss_percent x_over_r"), (*deviceRow).line},
	{"converters", "converter", deviceColumns("id from to max_kw efficiency_percent", "reverse_kw"),
		(*deviceRow).converter},
}

func deviceColumns(needed, optional string) (columns []table.Column) {
	for i, name := range strings.Fields(needed + " " + optional) {
		c := table.Column{Name: name, Kind: table.Numbers, Optional: i >= len(strings.Fields(needed))}
		switch name[strings.LastIndex(name, "_")+1:] {
		case "id", "net", "from", "to", "stop", "cools":
			c.Kind = table.Texts
		case "start", "end", "arrival", "departure":
			c.Kind = table.Times
		case "price", "mwh":
			c.Units = []string{"$/MWh"}
		case "profile", "forecast":
			c.Units = []string{"pu"}
		case "percent":
			c.Units = []string{"%"}
		case "kw":
			c.Units = []string{"kW"}
		case "c":
			c.Units = []string{"°C", "C"}
		}
		columns = append(columns, c)
	}
	return columns
}

func (c *deviceRow) generator() dispatch.Device {
	g := dispatch.Generator{
		Net: c.net("net"), MinKW: c.number("min_kw", 0, 0), CanStop: c.yes("can_stop"),
		RampKW:    c.number("ramp_kw_per_hour", 1e-6, 0) * c.horizon.Hours(),
		Quadratic: c.number("cost_quadratic", 0, 0) / 1e6,
		PerKWh:    c.number("cost_per_mwh", -largest, mustBeGiven) / 1000, PerHour: c.number("cost_per_hour", 0, 0),
	}
	if kw := c.number("initial_kw", 0, -1); kw >= 0 {
		g.PreviousKW = &kw
	}
	most := c.number("max_kw", 0, mustBeGiven)
	c.need(c.faulty || g.MinKW <= most, "lower it", "min_kw is above max_kw")
	return c.profiled(0, most, 0, func(kw []float64) dispatch.Device {
		own := g
		own.MaxKW = kw
		return &own
	})
}

func (c *deviceRow) tie() dispatch.Device {
	e := &dispatch.Tie{Net: c.net("net"), ImportKW: c.series("import_kw", 0, mustBeGiven, 1),
		ExportKW:   c.series("export_kw", 0, 0, 1),
		BuyPerKWh:  c.series("buy_price", -largest, mustBeGiven, 1e-3),
		SellPerKWh: c.series("sell_price", -largest, 0, 1e-3)}
	c.need(c.text("sell_price") == "" || c.text("export_kw") != "", "give export_kw too",
		"the tie has a sell_price, but no limit for export")
	return e
}

func (c *deviceRow) storage() dispatch.Device {
	capacity, kw := c.number("capacity_kwh", 0, mustBeGiven), c.number("max_kw", 0, mustBeGiven)
	initial := c.number("initial_soc_percent", 0, mustBeGiven)
	low := c.number("min_soc_percent", 0, 0)
	high := c.number("max_soc_percent", 0, 100)
	final := c.number("final_soc_percent", 0, initial)
	c.need(c.faulty || low <= initial && max(initial, final) <= high && high <= 100,
		"keep them from min_soc_percent to max_soc_percent, and up to 100", "the states of charge are out of order")
	row := func(x float64) []float64 { return slices.Repeat([]float64{x}, c.horizon.Slots) }
	b := battery.Battery{Hours: c.horizon.Hours(), MinKW: row(-c.number("discharge_kw", 0, kw)), MaxKW: row(kw),
		LowKWh: row((low - initial) * capacity / 100), HighKWh: row((high - initial) * capacity / 100),
		Efficiency: c.number("efficiency_percent", 2, 100) / 100}
	b.LowKWh[c.horizon.Slots-1], c.about.InitialKWh = (max(low, final)-initial)*capacity/100, initial*capacity/100
	return &dispatch.Storage{Net: c.net("net"), Battery: b}
}

func (c *deviceRow) fixedOrCurtailable() dispatch.Device {
	net, price, least := c.net("net"), c.number("curtail_price", 0, -1), -largest
	if price >= 0 {
		least = 0
	}
	return c.profiled(c.number("base_kw", least, 0), c.number("kw", least, mustBeGiven), least,
		func(kw []float64) dispatch.Device {
			if price < 0 {
				return &dispatch.FixedLoad{Net: net, KW: kw}
			}
			return &dispatch.CurtailableLoad{Net: net, KW: kw, PerKWh: price / 1000}
		})
}

// firm is a load that must have kwh.
func (c *deviceRow) firm(maxKW []float64, kwh float64) *dispatch.Storage {
	room := floats.Sum(maxKW) * c.horizon.Hours()
	c.need(c.faulty || kwh <= room*(1+1e-12), "give it more time or power",
		"energy_kwh is %g, but max_kw gives only %.3f in that time", kwh, room)
	return dispatch.Deferrable(c.net("net"), maxKW, min(kwh, room), c.horizon.Hours())
}

func (c *deviceRow) deferrable() dispatch.Device {
	maxKW, _, _ := c.period("start", "end")
	return c.firm(maxKW, c.number("energy_kwh", 0, mustBeGiven))
}

func (c *deviceRow) vehicle() dispatch.Device {
	maxKW, first, count := c.period("arrival", "departure")
	kwh := c.number("energy_kwh", 0, mustBeGiven)
	if c.text("lag_price") == "" {
		d := c.firm(maxKW, kwh)
		d.Battery.HighKWh[len(maxKW)-1] = kwh
		return d
	}
	v := &dispatch.Vehicle{
		Net: c.net("net"), MaxKW: maxKW, WantedKWh: make([]float64, len(maxKW)), RoomKWh: kwh,
		PerKWhHour: c.number("lag_price", 0, mustBeGiven) / 1000,
	}
	for k := range count {
		v.WantedKWh[first+k] = kwh * float64(k+1) / float64(count)
	}
	return v
}

func (c *deviceRow) thermal() dispatch.Device {
	const coldest = -273.15
	l := &dispatch.ThermalLoad{Net: c.net("net"), MaxKW: slices.Repeat([]float64{c.number("max_kw", 0, mustBeGiven)},
		c.horizon.Slots), COP: c.number("cop", 1e-6, mustBeGiven),
		KWhPerC: c.number("capacity_kwh_per_c", 1e-6, mustBeGiven), LeakKWPerC: c.number("leak_kw_per_c", 0,
			mustBeGiven), InitialC: c.number("initial_c", coldest, mustBeGiven),
		AmbientC: c.series("ambient_c", coldest, mustBeGiven, 1), MinC: c.series("min_c", coldest, mustBeGiven, 1),
		MaxC: c.series("max_c", coldest, mustBeGiven, 1)}
	if c.yes("cools") {
		l.COP = -l.COP
	}
	return l
}

func (c *deviceRow) ends() (from, to int) {
	from, to = c.net("from"), c.net("to")
	c.need(c.faulty || from != to, "name two nets", "from and to are the same net")
	return from, to
}

func (c *deviceRow) line() dispatch.Device {
	from, to := c.ends()
	return &dispatch.Line{
		From: from, To: to, MaxKW: c.number("max_kw", 0, mustBeGiven), Loss: c.number("loss_percent", 0, 0) / 100,
		XOverR: c.number("x_over_r", 0, 0),
	}
}

func (c *deviceRow) converter() dispatch.Device {
	from, to := c.ends()
	return &dispatch.Converter{
		From: from, To: to, MaxKW: c.number("max_kw", 0, mustBeGiven), ReverseKW: c.number("reverse_kw", 0, 0),
		Efficiency: c.number("efficiency_percent", 2, mustBeGiven) / 100,
	}
}
