package table_test

import (
	"fmt"

	"gridplan/internal/format/table"
)

func ExampleParse() {
	file := "Depot fleet\n\nID;Arrival;Energy (kWh)\nvan;15.07.2026 18:30;1.234,5\nbus;15.07.2026 19:00;lots\n"
	t, err := table.Parse([]byte(file), "evs.csv", table.Options{Columns: []table.Column{
		{Name: "id"}, {Name: "arrival", Kind: table.Times}, {Name: "energy_kwh", Kind: table.Numbers},
	}})
	if err != nil {
		fmt.Println(err)
		return
	}
	id, arrival, energy := t.Col("id"), t.Col("arrival"), t.Col("energy_kwh")
	for row := range t.Len() {
		fmt.Println(t.Text(row, id), t.Time(row, arrival).Format("Jan 2 15:04"), t.Number(row, energy))
	}
	fmt.Println(t.Err())
	// Output:
	// van Jul 15 18:30 1234.5
	// bus Jul 15 19:00 NaN
	// evs.csv:5: energy_kwh is "lots", which is not a finite number; write it like 12.5
}
