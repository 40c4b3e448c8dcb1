package promises

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"gridplan/feeders/tables"
	"gridplan/study"
)

// readTolerance is the share by which a number may differ from what the release read. It allows only for rounding, as
// when a processor fuses a multiplication and an addition.
const readTolerance = 1e-12

// listSample opens the study or the feeder tables in dir, and lists every value read:
//
//	Vehicles[0].MaxKW: 7.2
func listSample(dir string) (listing, error) {
	opened, err := openSample(dir)
	if err != nil {
		return nil, err
	}
	values := listing{}
	listValue(values, "", reflect.ValueOf(opened))
	if s, isDispatch := opened.(*study.Dispatch); isDispatch {
		listForecasts(values, s)
	}
	return values, nil
}

func openSample(dir string) (any, error) {
	text, err := os.ReadFile(filepath.Join(dir, "study.toml"))
	if os.IsNotExist(err) {
		feeder, _, err := tables.Read(os.DirFS(dir), dir)
		return feeder, err
	} else if err != nil {
		return nil, err
	}
	var settings struct{ Kind string }
	if err := toml.Unmarshal(text, &settings); err != nil {
		return nil, err
	}
	switch settings.Kind {
	case "dispatch":
		return study.ReadDispatch(dir)
	case "stations":
		return study.ReadStations(dir, study.Options{})
	default:
		return study.Read(dir, study.Options{})
	}
}

// listForecasts lists the devices that have a forecast, which no exported field holds.
func listForecasts(values listing, s *study.Dispatch) {
	for i, device := range s.Foreseen(0).Devices {
		if !reflect.DeepEqual(device, s.Network.Devices[i]) {
			listValue(values, fmt.Sprintf("Foreseen[%d]", i), reflect.ValueOf(device))
		}
	}
}

// notRead are the fields of a study that hold paths, wording, or what is compiled from other fields.
var notRead = []string{"FeederPath", "Inputs", "Notes", "Legs"}

// listValue lists v and its exported parts, under the Go expressions that lead to them.
func listValue(values listing, path string, v reflect.Value) {
	if text, isScalar := scalarText(v); isScalar {
		values[path] = text
		return
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			values[path] = "nil"
			return
		}
		if v.Kind() == reflect.Interface {
			values[path] = reflect.Indirect(v.Elem()).Type().Name()
		}
		listValue(values, path, v.Elem())
	case reflect.Struct:
		listStruct(values, path, v)
	case reflect.Slice, reflect.Array:
		var words []string
		for i := range v.Len() {
			if text, isScalar := scalarText(v.Index(i)); isScalar {
				words = append(words, text)
			} else {
				listValue(values, fmt.Sprintf("%s[%d]", path, i), v.Index(i))
			}
		}
		values[path] = strings.Join(words, " ")
		if words == nil {
			values[path] = fmt.Sprintf("%d items", v.Len())
		}
	default:
		values[path] = fmt.Sprint(v)
	}
}

func listStruct(values listing, path string, v reflect.Value) {
	if path != "" {
		path += "."
	}
	s, isStudy := v.Interface().(study.Study)
	for field, value := range v.Fields() {
		switch {
		case !field.IsExported(), slices.Contains(notRead, field.Name), isStudy && field.Name == "Network":
		case isStudy && field.Name == "Feeder" && (s.FeederPath == "ieee13" || s.FeederPath == "ieee123"):
			values[path+"Feeder.Name"] = fmt.Sprintf("%q", s.Feeder.Name) // the rest is built in, not read
		default:
			listValue(values, path+field.Name, value)
		}
	}
}

// scalarText writes a number, a string, a truth value or a time. It ignores String methods, whose wording may change.
func scalarText(v reflect.Value) (text string, isScalar bool) {
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		return v.Interface().(time.Time).Format(time.RFC3339Nano), true
	case v.Kind() == reflect.String:
		return fmt.Sprintf("%q", v.String()), true
	case v.Kind() == reflect.Bool:
		return fmt.Sprint(v.Bool()), true
	case v.CanInt():
		return fmt.Sprint(v.Int()), true
	case v.CanUint():
		return fmt.Sprint(v.Uint()), true
	case v.CanFloat():
		return fmt.Sprint(v.Float()), true
	case v.CanComplex():
		return fmt.Sprint(real(v.Complex()), imag(v.Complex())), true
	default:
		return "", false
	}
}
