package network

import (
	"reflect"
	"testing"

	"gridplan/feeders"
)

// eachLeaf gives every slice in v two elements, and visits each number, flag and name.
func eachLeaf(v reflect.Value, path string, visit func(leaf reflect.Value, path string)) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			eachLeaf(v.Field(i), path+"."+v.Type().Field(i).Name, visit)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		eachLeaf(v.Index(1), path, visit)
	case reflect.Array:
		eachLeaf(v.Index(v.Len()-1), path, visit)
	default:
		visit(v, path)
	}
}

func TestDigestSeesEveryField(t *testing.T) {
	var f feeders.Feeder
	changed := map[reflect.Kind]any{
		reflect.Float64: 1e-9, reflect.Complex128: 1i, reflect.Int: 1, reflect.Bool: true, reflect.String: "a",
	}
	eachLeaf(reflect.ValueOf(&f).Elem(), "Feeder", func(leaf reflect.Value, path string) {
		before := digestOf(&f)
		leaf.Set(reflect.ValueOf(changed[leaf.Kind()]).Convert(leaf.Type()))
		if digestOf(&f) == before {
			t.Errorf("a change to %s is not seen", path)
		}
	})
}
