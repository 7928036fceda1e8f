package cli_test

import (
	"flag"
	"reflect"
	"slices"
	"strings"
)

var release = flag.Bool("release", false, "promise all that the command has today")

const promisesFile = "testdata/released/promises.txt"

// jsonFields gives the path and the kind of every value that t can hold.
func jsonFields(path string, t reflect.Type) (lines []string) {
	switch t.Kind() {
	case reflect.Pointer:
		return jsonFields(path, t.Elem())
	case reflect.Slice, reflect.Array, reflect.Map:
		return jsonFields(path+"[]", t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous && name == "" {
				lines = append(lines, jsonFields(path, field.Type)...)
			} else if field.IsExported() && name != "-" {
				lines = append(lines, jsonFields(path+"."+name, field.Type)...)
			}
		}
	}
	if lines == nil {
		return []string{path + " " + t.Kind().String()}
	}
	return lines
}

func broken(promised, offered []string) []string {
	return slices.DeleteFunc(slices.Clone(promised), func(line string) bool { return slices.Contains(offered, line) })
}
