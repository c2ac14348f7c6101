id: tsma_deframer
label: TS Deframer
category: '[Telegram Splitting]'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
-   id: profile
    label: Profile
    dtype: string
    default: paper
    options: [paper, tsunb-eu0, tsunb-eu1, tsunb-eu2, tsunb-us0, tsunb-in0]
-   id: code_rate
    label: Code Rate
    dtype: string
    default: 1/3
    options: [1/3, 2/5, 1/2]
    hide: ${ 'none' if not str(profile).startswith('tsunb-') or code_rate != '1/3' else 'all' }
-   id: channel_offset
    label: Channel Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if channel_offset else 'part' }
-   id: tolerance_ppm
    label: Carrier Tolerance (ppm)
    dtype: real
    default: '20'
    hide: part
-   id: l_add
    label: L_add (symbols)
    dtype: int
    default: '10'
    hide: part
-   id: mirrored
    label: Mirrored
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if mirrored else 'part' }
-   id: swap_iq
    label: Swap I/Q
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if swap_iq else 'part' }
-   id: from_tags
    label: From Tags
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if from_tags else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: candidates
-   domain: message
    id: idle
    optional: true

asserts:
- ${ 0 < sample_rate <= 100e6 }
- ${ profile in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or str(profile).lower().endswith('.toml') or ':' in str(profile) }
- ${ code_rate in (('1/3', '2/5', '1/2') if not str(profile).startswith('tsunb-') else ('1/3',)) }
- |-
    ${ 'Sample Rate must be at least half the width of a channel' and (profile not in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or (from_tags or sample_rate >= {'paper': 35500, 'tsunb-eu0': 42252, 'tsunb-eu1': 42252, 'tsunb-eu2': 356461, 'tsunb-us0': 356461, 'tsunb-in0': 42252}[profile])) }
- |-
    ${ 'Channel Offset must keep a channel within the samples' and (profile not in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or (from_tags or abs(abs(channel_offset) - {'paper': 0, 'tsunb-eu0': 0, 'tsunb-eu1': 50000, 'tsunb-eu2': 400000, 'tsunb-us0': 400000, 'tsunb-in0': 50000}[profile]) <= abs(sample_rate / 2 - {'paper': 35500, 'tsunb-eu0': 42251.5869140625, 'tsunb-eu1': 42251.5869140625, 'tsunb-eu2': 356460.5712890625, 'tsunb-us0': 356460.5712890625, 'tsunb-in0': 42251.5869140625}[profile]))) }
- ${ 0 <= tolerance_ppm <= 200 }
- ${ 0 <= l_add <= 200 }

templates:
    imports: from gnuradio import tsma
    make: |-
        tsma.Deframer(
            sample_rate=${sample_rate},
            profile=${profile},
            code_rate=${code_rate},
            channel_offset=${channel_offset},
            tolerance_ppm=${tolerance_ppm},
            l_add=${l_add},
            mirrored=${mirrored},
            swap_iq=${swap_iq},
            from_tags=${from_tags},
        )
    callbacks:
    - set_sample_rate(${sample_rate})
    - set_profile(${profile})
    - set_code_rate(${code_rate})
    - set_channel_offset(${channel_offset})
    - set_tolerance_ppm(${tolerance_ppm})
    - set_l_add(${l_add})
    - set_mirrored(${mirrored})
    - set_swap_iq(${swap_iq})

documentation: |-
    Finds telegrams of any time, frequency, phase and level. 'candidates' carries the symbols of
    each one's bursts, for the BCJR LLR Detector. 'idle' carries samples from times and carriers
    without a telegram, for the Markov Trainer.

    TS-UNB frames with extension bursts need feedback from the decoder: use TS Receiver for those.

    All parameters but From Tags can be changed while running. That loses the telegrams on the air.

    Sample Rate: at least the profile's bandwidth, which is 71 kHz for paper.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be
    the same in all blocks of a link.

    Code Rate: 1/3, 2/5 or 1/2 for paper; TS-UNB has 1/3 only.

    Channel Offset: the profile's centre frequency minus the frequency to which the radio is tuned.

    Carrier Tolerance: the largest carrier error that is searched. The work grows with it.

    L_add: idle symbols that the detector sees to either side of a burst.

    Mirrored: for transmitters whose two MSK tones are swapped.

    Swap I/Q: for samples whose I and Q are exchanged, which turns the spectrum around.

    From Tags: take the rate and the tuning from the stream's first 'rx_rate' and 'rx_freq' tags,
    in the place of Sample Rate and Channel Offset. Later tags are followed in any case. Leave it
    off behind a block that resamples or shifts, because that does not correct the tags.

file_format: 1
