package meta

import (
	"bytes"
	"testing"
)

func TestAColourCodeOutranksAProfile(t *testing.T) {
	var p3, bt2020 Metadata
	p3.SetColourCode(12, 13, false)
	bt2020.SetColourCode(9, 13, false)
	ownP3 := bytes.Replace(p3.Profile, []byte("Display"), []byte("Someone"), 1)
	for name, c := range map[string]struct {
		code          string
		profile, want []byte
		kept          bool
	}{
		"alone":                      {"\x0C\x0D\x00\x01", nil, p3.Profile, true},
		"against a profile":          {"\x0C\x0D\x00\x01", bt2020.Profile, p3.Profile, true},
		"with a profile that agrees": {"\x0C\x0D\x00\x01", ownP3, ownP3, true},
		"sRGB against a profile":     {"\x01\x0D\x00\x01", ownP3, nil, true},
		"unspecified":                {"\x02\x02\x00\x01", ownP3, ownP3, true},
		"HDR":                        {"\x09\x10\x00\x01", ownP3, ownP3, false},
		"narrow range":               {"\x0C\x0D\x00\x00", nil, p3.Profile, false},
	} {
		m := Metadata{Profile: c.profile, PNGColour: []Block{{"gAMA", []byte{0, 1, 0, 0}}, {"cICP", []byte(c.code)}}}
		kept := m.ReplacePNGColour(false)
		if kept != c.kept || !bytes.Equal(m.Profile, c.want) || m.PNGColour != nil {
			t.Errorf("%s: kept is %v, and the profile has %d bytes", name, kept, len(m.Profile))
		}
	}
}
