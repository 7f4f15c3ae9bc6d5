package job

import (
	"image"
	"reflect"
	"slices"
	"testing"

	"chromadenoise/internal/photo/imagefile"
)

// A new option must be recorded, or be listed here as one that changes no byte of a result.
func TestEveryOptionThatShapesAResultIsRecorded(t *testing.T) {
	unrecorded := []string{"Threads", "Progress", "Slow", "Admit", "MaxPixels", "OnePicture", "Format"}
	base := Settings{Write: imagefile.WriteOptions{Format: imagefile.JPEG}}
	if record := base.Record(imagefile.Raw); record == nil || len(record) > 0 {
		t.Errorf("the defaults give %#v", record)
	}
	for _, group := range []string{"Read", "Denoise", "Write"} {
		for field := range reflect.ValueOf(base).FieldByName(group).Type().Fields() {
			if slices.Contains(unrecorded, field.Name) {
				continue
			}
			settings := base
			value := reflect.ValueOf(&settings).Elem().FieldByName(group).FieldByName(field.Name)
			sample, known := map[reflect.Kind]any{reflect.Bool: true, reflect.String: "other"}[value.Kind()]
			if !known {
				sample = 7
			}
			value.Set(reflect.ValueOf(sample).Convert(field.Type))
			if record := settings.Record(imagefile.Raw); len(record) != 1 {
				t.Errorf("%s.%s gives %v", group, field.Name, record)
			}
		}
	}
	withMask := func(side int) string { return base.WithMask(cornerMask(image.Pt(8, 8), side)).Record("")["mask"] }
	if withMask(2) == withMask(3) {
		t.Error("two masks have one record")
	}
}
