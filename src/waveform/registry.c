// The table of waveforms. A new one needs its folder, and its line in each list here.
#include "waveform/cdma4d/cdma4d.h"
#include "waveform/dscdma/dscdma.h"
#include "waveform/dscdma/msk/msk.h"
#include "waveform/linear/linear.h"
#include "waveform/mccdma/dft/dft.h"
#include "waveform/mccdma/mccdma.h"
#include "waveform/pcss/pcss.h"
#include "waveform/sccpm/sccpm.h"
#include "waveform/waveform.h"

static const Waveform *const waveforms[] = {
    &mccdma_waveform, &dscdma_waveform,     &pcss_waveform,       &sccpm_waveform,
    &cdma4d_waveform, &dscdma_msk_waveform, &mccdma_dft_waveform, &linear_waveform,
};

const Waveform *waveform_at(size_t index) {
    return index < COUNT_OF(waveforms) ? waveforms[index] : NULL;
}
