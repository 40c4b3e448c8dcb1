package feederview

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"
	"time"

	"gridplan/acflow"
	"gridplan/internal/format/output"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/show"
	"gridplan/validation"
)

// ModelErrors is the linear model's error at several levels of load.
type ModelErrors struct {
	Levels  []validation.ModelError
	Elapsed time.Duration
}

// Status is the worst of the levels' AC flows.
func (m ModelErrors) Status() acflow.Status {
	status := acflow.Solved
	for _, level := range m.Levels {
		if status != acflow.NoSolution && level.Status != acflow.Solved {
			status = level.Status
		}
	}
	return status
}

// An errorColumn is one figure of each level. of gives NaN where it is unknown.
type errorColumn struct {
	key      string
	decimals int
	of       func(validation.ModelError) float64
}

var (
	voltageError = errorColumn{
		"voltage_error_pu", output.PUDecimals, func(e validation.ModelError) float64 {
			return ifSolved(e, e.VoltagePU)
		},
	}
	voltageErrorPercent = errorColumn{
		"voltage_error_percent", output.PercentDecimals, func(e validation.ModelError) float64 {
			return ifSolved(e, e.VoltagePercent)
		},
	}
	loadingError = errorColumn{
		"loading_error_percent", output.PercentDecimals, func(e validation.ModelError) float64 {
			return ifSolved(e, e.LoadingPercent)
		},
	}
	flowError = errorColumn{"flow_error_percent", output.PercentDecimals, func(e validation.ModelError) float64 {
		if e.FlowAt.Element == "" {
			return math.NaN()
		}
		return e.FlowPercent
	}}
	errorColumns = []errorColumn{voltageError, voltageErrorPercent, flowError, loadingError}
)

func ifSolved(e validation.ModelError, x float64) float64 {
	if e.Status == acflow.NoSolution {
		return math.NaN()
	}
	return x
}

// Files are the table, its two charts and the summary.
func (m ModelErrors) Files() []output.File {
	header := "load_scale,status,v_min_pu"
	for _, column := range errorColumns {
		header += "," + column.key
	}
	return []output.File{
		output.Table("errors.csv", header+",voltage_error_at,flow_error_at", m.rows),
		show.ChartFile("voltage_error.svg", m.voltageChart),
		show.ChartFile("flow_error.svg", m.flowChart),
		m.summary().File(),
	}
}

func (m ModelErrors) rows(table *output.CSV) {
	for _, e := range m.Levels {
		table.Float(e.LoadScale, -1).Text(e.Status.String())
		table.Optional(e.Status != acflow.NoSolution, e.VMinPU, output.PUDecimals)
		for _, column := range errorColumns {
			table.Optional(!math.IsNaN(column.of(e)), column.of(e), column.decimals)
		}
		table.Text(show.Place(e.VoltageAt)).Text(show.Place(e.FlowAt)).End()
	}
}

func (m ModelErrors) summary() output.Summary {
	var sum output.Summary
	sum.Text("status", m.Status().String())
	for _, column := range errorColumns {
		worst := -1.0
		for _, e := range m.Levels {
			if x := column.of(e); x > worst {
				worst = x
			}
		}
		sum.Optional("max_"+column.key, worst >= 0, worst, column.decimals)
	}
	sum.Effort(m.Levels[0].Iterations, m.Elapsed.Seconds())
	return sum
}

func (m ModelErrors) line(column errorColumn, line chart.Line) chart.Line {
	for _, e := range m.Levels {
		line.X, line.Y = append(line.X, e.LoadScale), append(line.Y, column.of(e))
	}
	return line
}

const loadAxis = "multiple of the feeder's load"

// voltageChart shows the greatest error in voltage against the load.
func (m ModelErrors) voltageChart() chart.Chart {
	return chart.Chart{Title: "Linear model against AC: voltage", XLabel: loadAxis, YLabel: "greatest error, pu",
		FromZero: true, Lines: []chart.Line{
			m.line(voltageError, chart.Line{Color: chart.Blue}),
		}}
}

// flowChart shows the greatest errors in apparent power and loading against the load.
func (m ModelErrors) flowChart() chart.Chart {
	return chart.Chart{Title: "Linear model against AC: flows", XLabel: loadAxis, YLabel: "greatest error, %",
		FromZero: true, Lines: []chart.Line{
			m.line(flowError, chart.Line{Name: "apparent power", Color: chart.Blue}),
			m.line(loadingError, chart.Line{Name: "loading", Color: chart.Orange}),
		}}
}

// Print shows a row for each level.
func (m ModelErrors) Print(w io.Writer) {
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "Load\tLowest AC voltage\tVoltage error\tFlow error\tLoading error\t")
	for _, e := range m.Levels {
		if e.Status == acflow.NoSolution {
			fmt.Fprintf(table, "%.1f\tno solution\t\t\t\t\n", e.LoadScale)
			continue
		}
		flow := "no flow"
		if percent := flowError.of(e); !math.IsNaN(percent) {
			flow = fmt.Sprintf("%.2f %%", percent)
		}
		fmt.Fprintf(table, "%.1f\t%.4f pu\t%.5f pu\t%s\t%.2f %%\t",
			e.LoadScale, e.VMinPU, e.VoltagePU, flow, e.LoadingPercent)
		if e.Status == acflow.ControlsHunt {
			fmt.Fprint(table, "  the controls do not settle")
		}
		fmt.Fprintln(table)
	}
	table.Flush()
}
