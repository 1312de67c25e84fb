//! Every colour, on a light and on a dark ground.

use ecolor::Color32;

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

macro_rules! palette {
    ($($(#[$doc:meta])* $name:ident $light:literal $dark:literal)*) => {
        pub struct Palette {
            $($(#[$doc])* pub $name: Color32),*
        }

        impl Palette {
            pub const LIGHT: Self = Self { $($name: rgb($light)),* };
            pub const DARK: Self = Self { $($name: rgb($dark)),* };
        }
    };
}

palette! {
    paper 0xffffff 0x171b21
    panel 0xf5f6f8 0x1f242c
    stripe 0xf8f9fb 0x1b2027
    well 0xe7eaee 0x2a303a
    border 0xdde1e7 0x353c48
    grid 0xd3d8df 0x3b4350
    faint 0x9aa3af 0x707b8b
    muted 0x667080 0x9ca7b6
    ink 0x1f2733 0xe2e7ee
    /// Also the colour of specified values.
    accent 0x1a63d8 0x6ea8ff
    accent_tint 0xe9f0fd 0x212e44
    selected_text 0xcfe0fb 0x2d4770
    liquid 0xcfe2fb 0x264568
    jacket 0xe9f3ec 0x203429
    good 0x168a50 0x47c486
    caution 0xb86e00 0xe8a838
    bad 0xcf3b3b 0xf57373
    orange 0xd98600 0xf0a531
    violet 0x8a4fd1 0xb78cf2
    teal 0x0e93a8 0x3cc3d8
    brown 0x8a5a2b 0xc7976a
    pink 0xc9479b 0xee82c7
    olive 0x76831a 0xb0c04b
}

fn between(stops: &[Color32], share: f32) -> Color32 {
    let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
    let k = (place as usize).min(stops.len() - 2);
    stops[k].lerp_to_gamma(stops[k + 1], place - k as f32)
}

impl Palette {
    /// Of the plot's line of this number.
    pub fn line(&self, number: usize) -> Color32 {
        let Self {
            accent,
            orange,
            good,
            violet,
            bad,
            teal,
            brown,
            pink,
            olive,
            muted,
            ..
        } = *self;
        [
            accent, orange, good, violet, bad, teal, brown, pink, olive, muted,
        ][number % 10]
    }

    /// From 0 to 1, in steps of even lightness: points of van der Walt and Smith's viridis, which
    /// is in the public domain.
    pub fn ramp(share: f32) -> Color32 {
        between(
            &[0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725].map(rgb),
            share,
        )
    }

    /// From 0 to 1, for lines: cold to hot, and each clear against the paper.
    pub fn warmth(&self, share: f32) -> Color32 {
        between(&[self.accent, self.teal, self.orange, self.bad], share)
    }

    /// A pale background for text of this colour.
    pub fn tint(&self, colour: Color32) -> Color32 {
        self.paper.lerp_to_gamma(colour, 0.13)
    }
}
