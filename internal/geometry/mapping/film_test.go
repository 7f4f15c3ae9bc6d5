package mapping

import "testing"

func TestAMapInsideABoxCanBeSeen(t *testing.T) {
	flow := Flow{Source: named(t, "sphere:r=0.7"), Target: named(t, "box"), Initial: Closest, P: 2, Dx: 0.2}
	film := NewFilm(&flow, true)
	film.Keep(t.Context(), solve(t, flow))
	frames, err := film.Frames(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	coloured, pix := 0, frames[0].Pix
	for i := 0; i < len(pix); i += 4 {
		if max(pix[i], pix[i+1], pix[i+2])-min(pix[i], pix[i+1], pix[i+2]) > 40 {
			coloured++
		}
	}
	if coloured < 1000 {
		t.Errorf("only %d pixels have a colour", coloured)
	}
}
