//! Several decoders joined into one, for transaction pipes.

use std::fmt::Debug;

pub use archivolt_macros::InstructionType;

use crate::instruction::DecodedInstruction;
use crate::{Instruction, Pubkey};

/// An enum of instructions that has a twin without fields. Derive it.
pub trait InstructionType {
    /// The twin.
    type Type: Clone + Debug + PartialEq + Send + Sync + 'static;

    /// Which instruction this is.
    fn get_type(&self) -> Self::Type;
}

/// The instructions of several programs, as one enum.
/// [`instruction_decoder_collection!`](crate::instruction_decoder_collection) writes it.
pub trait InstructionDecoderCollection: Clone + Send + Sync + 'static {
    /// What a schema calls each instruction.
    type InstructionType: Clone + Debug + PartialEq + Send + Sync + 'static;

    /// Tries each decoder in turn.
    fn parse_instruction(instruction: &Instruction) -> Option<DecodedInstruction<Self>>;

    /// Which instruction this is.
    fn get_type(&self) -> Self::InstructionType;

    /// Whether one of its decoders [is for](crate::instruction::InstructionDecoder::is_for) this program.
    fn is_for(program_id: &Pubkey) -> bool {
        let _ = program_id;
        false
    }
}

/// The collection of no decoders, for a transaction processor that needs none.
impl InstructionDecoderCollection for () {
    type InstructionType = ();

    fn parse_instruction(_: &Instruction) -> Option<DecodedInstruction<()>> {
        None
    }

    fn get_type(&self) {}
}

/// Declares an [`InstructionDecoderCollection`] and the enum of its instruction types.
///
/// Each variant names a decoder's output and gives the decoder, which is made once. The first
/// decoder that can read an instruction wins.
///
/// ```
/// use archivolt_core::collection::{InstructionDecoderCollection, InstructionType};
/// use archivolt_core::{instruction_decoder_collection, prelude::*};
///
/// #[derive(Clone, Debug, Decode, InstructionType)]
/// pub enum Pool {
///     Swap { amount: u8 },
/// }
///
/// const POOL: Pubkey = Pubkey([7; 32]);
///
/// instruction_decoder_collection! {
///     pub enum Programs: ProgramsType {
///         Pool(Pool) = BorshDecoder::new(POOL),
///     }
/// }
///
/// let swap = Instruction { program_id: POOL, accounts: vec![], data: vec![0, 9] };
/// let decoded = Programs::parse_instruction(&swap).unwrap();
/// assert_eq!(decoded.data.get_type(), ProgramsType::Pool(PoolType::Swap));
/// ```
#[macro_export]
macro_rules! instruction_decoder_collection {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident : $types:ident {
            $($(#[$variant_attribute:meta])* $variant:ident($instruction:ty) = $decoder:expr),+ $(,)?
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug)]
        #[allow(missing_docs, clippy::large_enum_variant)]
        $visibility enum $name {
            $($(#[$variant_attribute])* $variant($instruction)),+
        }

        #[doc = concat!("The kinds of [`", stringify!($name), "`], as a transaction schema names them.")]
        #[derive(Clone, Debug, PartialEq)]
        #[allow(missing_docs)]
        $visibility enum $types {
            $($variant(<$instruction as $crate::collection::InstructionType>::Type)),+
        }

        const _: () = {
            type __Decoder<T> = ::std::boxed::Box<
                dyn for<'a> $crate::instruction::InstructionDecoder<'a, InstructionType = T> + Send + Sync,
            >;

            #[allow(non_snake_case)]
            struct __Decoders {
                $($variant: ::std::sync::LazyLock<__Decoder<$instruction>>),+
            }

            static __DECODERS: __Decoders = __Decoders {
                $($variant: ::std::sync::LazyLock::new(|| ::std::boxed::Box::new($decoder))),+
            };

            impl $crate::collection::InstructionDecoderCollection for $name {
                type InstructionType = $types;

                fn parse_instruction(
                    instruction: &$crate::Instruction,
                ) -> ::core::option::Option<$crate::instruction::DecodedInstruction<Self>> {
                    $(if let ::core::option::Option::Some(decoded) = __DECODERS.$variant.decode_instruction(instruction) {
                        return ::core::option::Option::Some(decoded.map(Self::$variant));
                    })+
                    ::core::option::Option::None
                }

                fn get_type(&self) -> $types {
                    match self {
                        $(Self::$variant(inner) => $types::$variant($crate::collection::InstructionType::get_type(inner))),+
                    }
                }

                fn is_for(program_id: &$crate::Pubkey) -> bool {
                    $(__DECODERS.$variant.is_for(program_id))||+
                }
            }
        };
    };
}
