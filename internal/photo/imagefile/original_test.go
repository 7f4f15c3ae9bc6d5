package imagefile

import (
	"testing"

	"chromadenoise/internal/photo/raster"
)

func TestSubjectSaysHowTheFileWasCoded(t *testing.T) {
	for name, want := range map[string][2]int{"jpg_444.jpg": {1, 1}, "jpg_422.jpg": {2, 1}, "jpg_440.jpg": {1, 2}, "jpg_411.jpg": {4, 1}} {
		p, err := Read(t.Context(), "testdata/"+name, ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if c := p.Subject().Coding; [2]int{c.ChromaWidth, c.ChromaHeight} != want {
			t.Errorf("%s: %d×%d pixels share a chroma sample, want %v", name, c.ChromaWidth, c.ChromaHeight, want)
		}
	}
	path := t.TempDir() + "/a.jpg"
	if _, err := Write(t.Context(), path, &Picture{Image: raster.New(8, 8, raster.RGB, raster.Uint8)}, WriteOptions{Quality: 50}); err != nil {
		t.Fatal(err)
	}
	p, err := Read(t.Context(), path, ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	// Quality 50 gives the standard's own tables.
	if c := p.Subject().Coding; [9]uint16(c.LumaSteps[:]) != [9]uint16{16, 11, 10, 16, 24, 40, 51, 61, 12} || [4]uint16(c.ChromaSteps[:]) != [4]uint16{17, 18, 24, 47} {
		t.Errorf("the steps are not in rows: %v", c)
	}
}
