package report

import "chromadenoise/internal/photo/origin"

// The page holds its photos and its failures as two lists in JSON, which its script
// shows and later runs read. Keys may be added. Any other change needs a new
// data-version, and a migration of the old one.
const (
	generator     = `<meta name="generator" content="chromadenoise">`
	photosStart   = `<script type="application/json" id="photos" data-version="1">`
	failuresStart = `<script type="application/json" id="failed" data-version="1">`
)

// A status says how an output came from its input.
type status string

const (
	denoised  status = "denoised"
	unchanged status = "unchanged" // it was copied, or only converted
	unknown   status = "unknown"   // nothing records how it was made
	stale     status = "stale"     // it was made from a file that has since been replaced
)

// A photo is an input that has an output.
type photo struct {
	// Input and Output are links.
	Input  string `json:"input"`
	Output string `json:"output"`
	// Name is the input's path below its run's input folder.
	Name string `json:"name"`
	// Earlier marks the work of another run.
	Earlier bool `json:"earlier"`
	// Folders names that run's folders, if they are not the latest run's.
	Folders string `json:"folders,omitempty"`
	// Warnings are those of the latest run that skipped the photo.
	Warnings []string `json:"warnings,omitempty"`
	Files    files    `json:"files"`
	view
}

// files identifies an input and its output by their content.
type files struct {
	Input  origin.Content `json:"input"`
	Output origin.Content `json:"output"`
}

// A view is the part of a photo that holds for the same two files under any name.
type view struct {
	Status status `json:"status"`
	// Flags are those that made the output, or nil if nothing records them.
	Flags  *string `json:"flags,omitempty"`
	Width  int     `json:"width"`
	Height int     `json:"height"`
	origin.Findings
	// Notes are the warnings of the run that made the output.
	Notes []string `json:"notes,omitempty"`
	// Crop is nil if the two pictures could not be compared.
	Crop     *crop     `json:"crop,omitempty"`
	Overview *overview `json:"overview,omitempty"`
}

// A crop is the part of a picture that changed most, as two upright JPEG files.
type crop struct {
	// X and Y are those of its corner, in the picture as stored.
	X int `json:"x"`
	Y int `json:"y"`
	// Change is the root mean square difference, with white at 255.
	Change float64 `json:"change"`
	// Gain multiplies both halves, where they would otherwise be too dark or light to see.
	Gain float64 `json:"gain"`
	// Saved says that After is what the output file holds, with any loss from its coding.
	Saved  bool   `json:"saved"`
	Before []byte `json:"before"`
	After  []byte `json:"after"`
}

// An overview is a thumbnail of the whole result, as an upright JPEG file.
type overview struct {
	// These place the crop, in shares of the picture's width and height.
	Left    float64 `json:"left"`
	Top     float64 `json:"top"`
	Width   float64 `json:"width"`
	Height  float64 `json:"height"`
	Picture []byte  `json:"picture"`
}

// A failure is a file or folder that could not be done.
type failure struct {
	Input string `json:"input"` // a link
	Name  string `json:"name"`
	// Folder is the input folder of the run that failed, if it is not the latest run's.
	Folder string `json:"folder,omitempty"`
	Cause  string `json:"cause"`
	// Content is nil for what cannot be read as a file.
	Content *origin.Content `json:"content,omitempty"`
}
